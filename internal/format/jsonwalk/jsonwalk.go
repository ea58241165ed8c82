// Package jsonwalk reads JSON value by value, without building a tree, and gives every fault its place.
package jsonwalk

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"relaynet/internal/format/source"
)

// Walker is a position in a JSON text. Each method but Peek consumes one value.
type Walker struct {
	File    *source.File
	decoder *jsontext.Decoder
	// start is the offset of the last key or value read.
	start int
}

// New starts at the beginning of a file. A caller that allows duplicate names checks for them itself.
func New(file *source.File, options ...jsontext.Options) *Walker {
	return &Walker{File: file, decoder: jsontext.NewDecoder(bytes.NewBuffer(file.Text), options...)}
}

// Peek returns the kind of the next value.
func (w *Walker) Peek() jsontext.Kind { return w.decoder.PeekKind() }

// Offset returns where the last key, scalar or opening bracket began.
func (w *Walker) Offset() int { return w.start }

// Object calls member for each key, which is valid until the next read. member must consume the value.
func (w *Walker) Object(member func(key []byte) error) error {
	if err := w.open('{', "an object"); err != nil {
		return err
	}
	for w.Peek() != '}' {
		key, err := w.raw()
		if err != nil {
			return err
		}
		if err := member(Unquote(key)); err != nil {
			return err
		}
	}
	return w.token()
}

// Array calls element for each value, which it must consume. null is an empty array.
func (w *Walker) Array(element func() error) error {
	if w.Peek() == 'n' {
		return w.Skip()
	}
	if err := w.open('[', "an array"); err != nil {
		return err
	}
	for w.Peek() != ']' {
		if err := element(); err != nil {
			return err
		}
	}
	return w.token()
}

// Scalar returns a string, number, boolean or null as it is written. want names what the caller expects.
func (w *Walker) Scalar(want string) (jsontext.Value, error) {
	value, err := w.raw()
	if err == nil && (value[0] == '{' || value[0] == '[') {
		err = w.Mismatch(want, value)
	}
	return value, err
}

// Skip passes over a value.
func (w *Walker) Skip() error {
	switch w.Peek() {
	case '{':
		return w.Object(func([]byte) error { return w.Skip() })
	case '[':
		return w.Array(w.Skip)
	}
	_, err := w.raw()
	return err
}

// Verbatim returns a value as it is written.
func (w *Walker) Verbatim() (string, error) {
	from := w.decoder.InputOffset()
	err := w.Skip()
	return string(bytes.TrimLeft(w.File.Text[from:w.decoder.InputOffset()], " \t\n:,")), err
}

// End checks that nothing follows the top-level value.
func (w *Walker) End() error {
	rest := bytes.TrimLeft(w.File.Text[w.decoder.InputOffset():], " \t\n")
	if len(rest) > 0 {
		return w.File.ErrorAt(len(w.File.Text)-len(rest), "", "broken JSON: text after the closing bracket")
	}
	return nil
}

// Errorf reports a fault in the last key or value read.
func (w *Walker) Errorf(format string, args ...any) error {
	return w.File.ErrorAt(w.start, w.Field(), fmt.Sprintf(format, args...))
}

// Field names the last value read, such as "arcs[3].to".
func (w *Walker) Field() string { return Field(w.decoder.StackPointer()) }

// Mismatch reports that the value just read is of the wrong kind.
func (w *Walker) Mismatch(want string, value jsontext.Value) error {
	switch value.Kind() {
	case '{':
		return w.Errorf("expected %s, found an object", want)
	case '[':
		return w.Errorf("expected %s, found an array", want)
	case '"':
		return w.Errorf("expected %s, found the string %.40q", want, Unquote(value))
	}
	return w.Errorf("expected %s, found %.40s", want, []byte(value))
}

func (w *Walker) open(bracket jsontext.Kind, want string) error {
	if w.Peek() != bracket {
		value, err := w.raw()
		if err != nil {
			return err
		}
		return w.Mismatch(want, value)
	}
	if err := w.token(); err != nil {
		return err
	}
	w.start = int(w.decoder.InputOffset()) - 1
	if w.decoder.StackDepth() > source.MaxDepth {
		return w.File.ErrorAt(w.start, "", fmt.Sprintf("nested deeper than the limit of %d levels", source.MaxDepth))
	}
	return nil
}

func (w *Walker) token() error {
	if _, err := w.decoder.ReadToken(); err != nil {
		return SyntaxError(w.File, err)
	}
	return nil
}

func (w *Walker) raw() (jsontext.Value, error) {
	value, err := w.decoder.ReadValue()
	if err != nil {
		return nil, SyntaxError(w.File, err)
	}
	w.start = int(w.decoder.InputOffset()) - len(value)
	return value, nil
}

// Unquote returns the content of a string that the Walker has read, and any other scalar as it is.
func Unquote(value jsontext.Value) []byte {
	if value[0] != '"' {
		return value
	}
	if bytes.IndexByte(value, '\\') < 0 {
		return value[1 : len(value)-1]
	}
	text, _ := jsontext.AppendUnquote(nil, value) // the decoder has checked the escapes
	return text
}

// SyntaxError rewords an error of the JSON decoder.
func SyntaxError(file *source.File, err error) error {
	syntax, ok := errors.AsType[*jsontext.SyntacticError](err)
	if !ok {
		return file.Errorf(0, "broken JSON: %v", err)
	}
	at, cause := min(int(syntax.ByteOffset), len(file.Text)), "broken JSON: "+syntax.Err.Error()
	switch rest := file.Text[at:]; {
	case errors.Is(err, jsontext.ErrDuplicateName):
		cause = fmt.Sprintf("duplicate key %.40q", syntax.JSONPointer.LastToken())
	case errors.Is(err, io.ErrUnexpectedEOF):
		cause = "broken JSON: the file ends too early"
	case bytes.HasPrefix(rest, []byte("/")):
		cause = "broken JSON: comments are not allowed"
	case bytes.HasPrefix(rest, []byte(",")):
		if next := bytes.TrimSpace(rest[1:]); len(next) > 0 && (next[0] == ']' || next[0] == '}') {
			cause = "broken JSON: a comma before a closing bracket is not allowed"
		}
	}
	return file.ErrorAt(at, Field(syntax.JSONPointer), cause)
}

// Field writes the pointer /arcs/3/to as arcs[3].to.
func Field(pointer jsontext.Pointer) string {
	var field strings.Builder
	for step := range pointer.Tokens() {
		if field.Len() > 100 {
			return field.String() + "…"
		}
		if _, err := strconv.ParseUint(step, 10, 32); err == nil {
			field.WriteString("[" + step + "]")
			continue
		}
		quoted := fmt.Sprintf("%.40q", step) // a key may hold control characters
		field.WriteString("." + quoted[1:len(quoted)-1])
	}
	return strings.TrimPrefix(field.String(), ".")
}
