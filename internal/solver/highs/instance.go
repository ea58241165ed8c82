package highs

import (
	"errors"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"

	"relaynet/internal/solver/lp"
)

// instance is one HiGHS object, with the model-building half of lp.Solver.
type instance struct{ handle uintptr }

// listener hears an instance's callbacks, and returns whether to stop. out points to a HighsCallbackDataOut.
type listener func(kind int32, out unsafe.Pointer) (stop bool)

// listeners maps the handle of each live instance to its listener.
var listeners sync.Map

// dispatcher is the process's only C callback: purego has room for few, and never frees one.
var dispatcher = sync.OnceValue(func() uintptr {
	// The interrupt flag is the first field of HighsCallbackDataIn.
	return purego.NewCallback(func(kind int32, _ uintptr, out unsafe.Pointer, interrupt *int32, handle uintptr) {
		found, _ := listeners.Load(handle)
		listen, live := found.(listener)
		stop := live && listen(kind, out)
		if interrupt == nil {
			return
		}
		// HiGHS keeps the flag from run to run, so it is also written when it is 0.
		*interrupt = 0
		if stop {
			*interrupt = 1
		}
	})
})

// option is a setting of HiGHS, with its value as in an options file.
type option struct{ name, value string }

// newInstance makes a silent, single-threaded instance that reports the given kinds of callback.
func newInstance(options []option, listen listener, kinds ...int32) (instance, error) {
	if err := Load(); err != nil {
		return instance{}, err
	}
	in := instance{api.create()}
	listeners.Store(in.handle, listen)
	var err error
	for _, o := range append([]option{{"output_flag", "false"}, {"threads", "1"}}, options...) {
		err = errors.Join(err, checked("set "+o.name, api.setStringOptionValue(in.handle, o.name, o.value)))
	}
	err = errors.Join(err, checked("set a callback", api.setCallback(in.handle, dispatcher(), in.handle)))
	for _, kind := range kinds {
		err = errors.Join(err, checked("start a callback", api.startCallback(in.handle, kind)))
	}
	if err != nil {
		in.Close()
	}
	return in, err
}

func (in *instance) AddColumns(cost []float64, b lp.Batch) error {
	return checked("add columns",
		api.addCols(in.handle, int32(len(cost)), cost, b.Lower, b.Upper, int32(len(b.Index)), b.Start, b.Index, b.Value))
}

func (in *instance) AddRows(b lp.Batch) error {
	return checked("add rows",
		api.addRows(in.handle, int32(len(b.Lower)), b.Lower, b.Upper, int32(len(b.Index)), b.Start, b.Index, b.Value))
}

func (in *instance) SetBounds(columns []int32, lower, upper []float64) error {
	return checked("change bounds", api.changeColsBoundsBySet(in.handle, int32(len(columns)), columns, lower, upper))
}

func (in *instance) DeleteRows(rows []int32) error {
	return checked("delete rows", api.deleteRowsBySet(in.handle, int32(len(rows)), rows))
}

func (in *instance) Clear() error { return checked("clear its model", api.clearModel(in.handle)) }

func (in *instance) Close() {
	if in.handle != 0 {
		listeners.Delete(in.handle)
		api.destroy(in.handle)
		in.handle = 0
	}
}
