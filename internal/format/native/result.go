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
	result, curve, err := ReadOutcome(file)
	if curve != nil {
		return nil, file.ErrorAt(0, "points", "this is a curve; relaynet result takes the result of one budget from its checkpoint")
	}
	return result, err
}

// ReadOutcome is ReadResult for a file that may hold a curve instead.
func ReadOutcome(file *source.File) (*shared.Result, *shared.Curve, error) {
	w, isCurve := jsonwalk.New(file), false
	err := w.Object(func(name []byte) error {
		isCurve = isCurve || string(name) == "points"
		return w.Skip()
	})
	if err != nil {
		return nil, nil, err
	}
	if err := w.End(); err != nil {
		return nil, nil, err
	}
	if isCurve {
		curve, err := decode[shared.Curve](file)
		return nil, curve, err
	}
	result, err := decode[shared.Result](file)
	if err == nil && result.Status == "" {
		return nil, nil, file.ErrorAt(0, "status", `missing key "status"; is this a result of relaynet solve?`)
	}
	return result, nil, err
}

func decode[T shared.Result | shared.Curve](file *source.File) (*T, error) {
	value := new(T)
	err := json.Unmarshal(file.Text, value, json.WithUnmarshalers(json.UnmarshalFunc(decimalOrNull)))
	if fault, ok := errors.AsType[*json.SemanticError](err); ok {
		return nil, file.ErrorAt(int(fault.ByteOffset), jsonwalk.Field(fault.JSONPointer), describe(fault))
	}
	if err != nil {
		return nil, jsonwalk.SyntaxError(file, err)
	}
	return value, nil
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
	case reflect.Bool:
		return "expected true or false"
	case reflect.Float64:
		return "expected a number"
	}
	return "expected a whole number"
}
