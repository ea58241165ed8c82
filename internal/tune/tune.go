// Package tune reads experiment parameters.
package tune

import (
	"os"
	"strconv"
)

// F returns a parameter.
func F(name string, v float64) float64 {
	if s := os.Getenv("T_" + name); s != "" {
		v, _ = strconv.ParseFloat(s, 64)
	}
	return v
}
