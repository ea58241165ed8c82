package lp

import "math"

// roundOff is twice the relative error of one floating-point operation. The factor covers second-order terms.
const roundOff = 0x1p-52

// SafeBound returns a lower bound on the program's optimum that holds whatever the last solve returned, and that
// is close to the optimum if its duals were good. It needs every column to have finite bounds.
//
// Any multipliers y give c·x = y·Ax + (c − yA)·x, and each term on the right is at least its minimum over the
// bounds of its row or column (Neumaier and Shcherbina, 2004).
func (m *Model) SafeBound() float64 { return m.dualValue(1, nil) }

// SafeRises returns SafeBound, and by column the least by which that rises per unit that the column moves from the
// bound that the duals favour. A rise is negative if that is the upper one.
func (m *Model) SafeRises() (bound float64, rises []float64) {
	rises = make([]float64, len(m.columns))
	return m.dualValue(1, rises), rises
}

// ProvenInfeasible reports whether the ray of the last solve shows that no point meets the rows and bounds.
// With all costs zero any point would cost 0, so a positive bound means that there is none.
func (m *Model) ProvenInfeasible() bool { return m.dualValue(0, nil) > 0 }

// dualValue is the bound of the duals for the costs times weight, less the worst case of its own round-off.
func (m *Model) dualValue(weight float64, rises []float64) float64 {
	var sum, magnitude, slack float64
	add := func(term float64) { sum, magnitude = sum+term, magnitude+math.Abs(term) }

	duals := make([]float64, len(m.duals))
	for i, dual := range m.duals {
		side := m.lower[i]
		if dual < 0 {
			side = m.upper[i]
		}
		if !math.IsInf(side, 0) {
			duals[i] = dual
			add(dual * side)
		}
	}
	type tally struct{ sum, magnitude, terms float64 }
	charged := make([]tally, len(m.columns))
	for _, e := range m.entries {
		if term := duals[e.row] * e.value; term != 0 {
			t := &charged[e.column]
			t.sum, t.magnitude, t.terms = t.sum+term, t.magnitude+math.Abs(term), t.terms+1
		}
	}
	for j, v := range m.columns {
		t := charged[j]
		reduced := weight*v.Cost - t.sum
		add(min(reduced*v.Lower, reduced*v.Upper))
		doubt := (t.terms + 2) * roundOff * (t.magnitude + weight*math.Abs(v.Cost))
		if rises != nil {
			rises[j] = math.Copysign(max(math.Abs(reduced)-2*doubt, 0), reduced)
		}
		// A column that may be 0, and is clearly not worth raising, adds exactly 0 however it was rounded.
		if v.Lower != 0 || reduced < doubt {
			slack += doubt * max(math.Abs(v.Lower), math.Abs(v.Upper))
		}
	}
	bound := sum - slack - float64(len(m.columns)+len(m.duals)+2)*roundOff*magnitude
	if math.IsNaN(bound) {
		return -Inf
	}
	return bound
}
