package native

import (
	"errors"
	"reflect"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"relaynet/internal/format/jsonwalk"
	"relaynet/internal/format/source"
	"relaynet/shared"
)

// ReadResult reads a result, passing over fields that a later version may have added. It does not check the design.
// Every error is a *shared.InputError.
func ReadResult(file *source.File) (*shared.Result, error) {
	w := jsonwalk.New(file)
	if err := w.Object(func([]byte) error { return w.Skip() }); err != nil {
		return nil, err
	}
	if err := w.End(); err != nil {
		return nil, err
	}
	var result shared.Result
	err := json.Unmarshal(file.Text, &result, json.WithUnmarshalers(json.UnmarshalFunc(decimalOrNull)))
	if fault, ok := errors.AsType[*json.SemanticError](err); ok {
		return nil, file.ErrorAt(int(fault.ByteOffset), jsonwalk.Field(fault.JSONPointer), describe(fault))
	}
	if err != nil {
		return nil, jsonwalk.SyntaxError(file, err)
	}
	if result.Status == "" {
		return nil, file.ErrorAt(0, "status", `missing key "status"; is this a result of relaynet solve?`)
	}
	return &result, nil
}

// decimalOrNull reads a null bound as 0, which is always valid.
func decimalOrNull(text []byte, into *shared.Decimal) error {
	if jsontext.Value(text).Kind() == 'n' {
		return nil
	}
	return into.UnmarshalJSON(text)
}

func describe(fault *json.SemanticError) string {
	if fault.GoType == nil {
		return "unexpected value"
	}
	goType := fault.GoType
	if goType.Kind() == reflect.Pointer {
		goType = goType.Elem()
	}
	if goType == reflect.TypeFor[shared.Decimal]() && fault.Err != nil {
		return fault.Err.Error()
	}
	switch goType.Kind() {
	case reflect.String:
		return "expected a string"
	case reflect.Slice:
		return "expected an array"
	case reflect.Struct:
		return "expected an object"
	case reflect.Float64:
		return "expected a number"
	}
	return "expected a whole number"
}
