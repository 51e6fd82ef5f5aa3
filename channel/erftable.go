package channel

import (
	"math"
	"sync"
)

const (
	// erf is within 2e-12 of ±1 past erfRange.
	erfRange        = 5
	erfPiecesInUnit = 40
	erfPieces       = 2 * erfRange * erfPiecesInUnit
)

// erfCubics returns the Hermite interpolant of erf, piece by piece. It is
// within 5e-9, and several times as fast as math.Erf.
var erfCubics = sync.OnceValue(func() *[erfPieces][4]float64 {
	at := func(i int) (value, slope float64) {
		u := float64(i)/erfPiecesInUnit - erfRange
		return math.Erf(u), 2 / math.SqrtPi * math.Exp(-u*u) / erfPiecesInUnit
	}
	var cubics [erfPieces][4]float64
	for i := range cubics {
		v0, s0 := at(i)
		v1, s1 := at(i + 1)
		cubics[i] = [4]float64{v0, s0, 3*(v1-v0) - 2*s0 - s1, 2*(v0-v1) + s0 + s1}
	}
	return &cubics
})

// addErf adds gain·(erf(u + i·du) + offset) to each y[i].
func addErf(y []float64, gain, offset, u, du float64) {
	cubics := erfCubics()
	at, step := (u+erfRange)*erfPiecesInUnit, du*erfPiecesInUnit
	for i := range y {
		v := 1.0
		if at < 0 {
			v = -1
		} else if at < erfPieces {
			piece := int(at)
			c, f := &cubics[piece], at-float64(piece)
			v = c[0] + f*(c[1]+f*(c[2]+f*c[3]))
		}
		y[i] += gain * (v + offset)
		at += step
	}
}
