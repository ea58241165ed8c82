package main

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"relaynet/shared"
)

const configFlag = "config"

// environmentKey annotates a flag with the variable that can set it.
const environmentKey = "relaynet-environment"

func registerConfig(cmd *cobra.Command) {
	cmd.Flags().String(configFlag, "", "read settings from a TOML `FILE` whose keys are flag names")
	cobra.CheckErr(cmd.MarkFlagFilename(configFlag, "toml"))
}

// environmentFlag registers a flag that RELAYNET_NAME can set too.
func environmentFlag(cmd *cobra.Command, value *string, name, usage string) {
	variable := "RELAYNET_" + strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
	cmd.Flags().StringVar(value, name, "", usage+" [$"+variable+"]")
	cobra.CheckErr(cmd.Flags().SetAnnotation(name, environmentKey, []string{variable}))
}

// rivals are flags that exclude each other. A setting from a weaker place gives way to its rival from a stronger.
var rivals = map[string]string{"nats": "listen", "listen": "nats"}

// applySettings fills in the flags that the command line leaves open: from the environment, then from --config.
func applySettings(cmd *cobra.Command, _ []string) (err error) {
	open := openFlags(cmd)
	for _, flag := range open {
		for _, variable := range flag.Annotations[environmentKey] {
			if value := os.Getenv(variable); value != "" {
				err = errors.Join(err, cmd.Flags().Set(flag.Name, value))
			}
		}
	}
	if path := cmd.Flag(configFlag).Value.String(); path != "" && err == nil {
		return applyConfig(cmd, path)
	}
	return err
}

func openFlags(cmd *cobra.Command) map[string]*pflag.Flag {
	open := make(map[string]*pflag.Flag)
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if !flag.Changed && !cmd.Flags().Changed(rivals[flag.Name]) {
			open[flag.Name] = flag
		}
	})
	return open
}

// applyConfig skips the keys of other commands, so that one file serves a coordinator and its workers.
// Its errors never quote a value, which may be a secret.
func applyConfig(cmd *cobra.Command, path string) error {
	text, err := os.ReadFile(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return &shared.InputError{File: path, Cause: pathErr.Err.Error()}
	}
	text = bytes.TrimPrefix(text, []byte("\uFEFF"))
	var settings map[string]any
	if err := toml.Unmarshal(text, &settings); err != nil {
		fault := &shared.InputError{File: path, Cause: `this is not TOML; write each key once, as in time-limit = "90s"`}
		if place, ok := errors.AsType[*toml.DecodeError](err); ok {
			fault.Line, fault.Column = place.Position()
		}
		return fault
	}
	open := openFlags(cmd)
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		switch {
		case !isSetting(cmd.Root(), key):
			err = errors.New("there is no such setting; the keys are flag names without the dashes, and there are no sections")
		case open[key] != nil:
			err = setFlag(open[key], settings[key])
		}
		if err != nil {
			return &shared.InputError{File: path, Line: lineOfKey(text, key), Field: key, Cause: err.Error()}
		}
	}
	return nil
}

func isSetting(root *cobra.Command, key string) bool {
	return key != configFlag && key != "help" && slices.ContainsFunc(root.Commands(), func(cmd *cobra.Command) bool {
		return cmd.Flags().Lookup(configFlag) != nil && cmd.Flags().Lookup(key) != nil
	})
}

func setFlag(flag *pflag.Flag, setting any) error {
	values, isList := setting.([]any)
	if _, takesList := flag.Value.(pflag.SliceValue); !isList || !takesList {
		values = []any{setting}
	}
	for _, value := range values {
		switch value.(type) {
		case string, int64, float64, bool:
		default:
			return errors.New("give one string, number or boolean")
		}
		if err := flag.Value.Set(fmt.Sprint(value)); err != nil {
			return err
		}
	}
	flag.Changed = true
	return nil
}

// lineOfKey returns 0 if it cannot tell.
func lineOfKey(text []byte, key string) int {
	at := regexp.MustCompile(`(?m)^[ \t\["']*` + regexp.QuoteMeta(key) + `[ \t"']*[=.\]]`).FindIndex(text)
	if at == nil {
		return 0
	}
	return 1 + bytes.Count(text[:at[0]], []byte("\n"))
}
