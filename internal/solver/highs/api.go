package highs

import (
	"fmt"
	"unsafe"

	"github.com/ebitengine/purego"
)

// The constants of highs_c_api.h that the binding uses.
const (
	statusError = -1

	modelOptimal               = 7
	modelInfeasible            = 8
	modelUnboundedOrInfeasible = 9
	modelIterationLimit        = 14
	modelSolutionLimit         = 16
	modelInterrupt             = 17

	onSimplexInterrupt  = 1
	onImprovingSolution = 4
	onMIPInterrupt      = 6
)

// functions holds the C functions, each named as in the header without its prefix. h is an instance.
type functions struct {
	version           func() string
	versionMajor      func() int32
	versionMinor      func() int32
	getSizeofHighsInt func(h uintptr) int32

	create      func() uintptr
	destroy     func(h uintptr)
	clearModel  func(h uintptr) int32
	clearSolver func(h uintptr) int32
	run         func(h uintptr) int32

	setStringOptionValue func(h uintptr, name, value string) int32
	setIntOptionValue    func(h uintptr, name string, value int32) int32
	getIntInfoValue      func(h uintptr, name string, value *int32) int32
	getInt64InfoValue    func(h uintptr, name string, value *int64) int32
	getDoubleInfoValue   func(h uintptr, name string, value *float64) int32

	addCols                      func(h uintptr, n int32, cost, lower, upper []float64, entries int32, start, index []int32, value []float64) int32
	addRows                      func(h uintptr, n int32, lower, upper []float64, entries int32, start, index []int32, value []float64) int32
	changeColsBoundsBySet        func(h uintptr, n int32, set []int32, lower, upper []float64) int32
	changeColsIntegralityByRange func(h uintptr, first, last int32, integrality []int32) int32
	deleteRowsBySet              func(h uintptr, n int32, set []int32) int32

	getModelStatus    func(h uintptr) int32
	getObjectiveValue func(h uintptr) float64
	getSolution       func(h uintptr, values, reducedCosts, activities, duals []float64) int32
	getDualRay        func(h uintptr, exists *int32, ray []float64) int32

	setCallback            func(h, callback, data uintptr) int32
	startCallback          func(h uintptr, kind int32) int32
	getCallbackDataOutItem func(out unsafe.Pointer, name string) unsafe.Pointer
}

// api is set once, by Load.
var api *functions

func bind(library uintptr) (*functions, error) {
	f := new(functions)
	for name, function := range map[string]any{
		"version": &f.version, "versionMajor": &f.versionMajor, "versionMinor": &f.versionMinor,
		"getSizeofHighsInt": &f.getSizeofHighsInt,
		"create":            &f.create, "destroy": &f.destroy, "clearModel": &f.clearModel, "clearSolver": &f.clearSolver, "run": &f.run,
		"setStringOptionValue": &f.setStringOptionValue, "setIntOptionValue": &f.setIntOptionValue,
		"getIntInfoValue": &f.getIntInfoValue, "getInt64InfoValue": &f.getInt64InfoValue, "getDoubleInfoValue": &f.getDoubleInfoValue,
		"addCols": &f.addCols, "addRows": &f.addRows, "deleteRowsBySet": &f.deleteRowsBySet,
		"changeColsBoundsBySet": &f.changeColsBoundsBySet, "changeColsIntegralityByRange": &f.changeColsIntegralityByRange,
		"getModelStatus": &f.getModelStatus, "getObjectiveValue": &f.getObjectiveValue,
		"getSolution": &f.getSolution, "getDualRay": &f.getDualRay,
		"setCallback": &f.setCallback, "startCallback": &f.startCallback, "getCallbackDataOutItem": &f.getCallbackDataOutItem,
	} {
		address, err := purego.Dlsym(library, "Highs_"+name)
		if err != nil {
			return nil, fmt.Errorf("it is not HiGHS 1.%d or later: %w", oldestMinor, err)
		}
		purego.RegisterFunc(function, address)
	}
	return f, nil
}

// checked turns the status of a call into an error. Warnings pass.
func checked(action string, status int32) error {
	if status == statusError {
		return fmt.Errorf("HiGHS failed to %s", action)
	}
	return nil
}
