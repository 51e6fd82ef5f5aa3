package capacity

import (
	"math"
	"sort"
	"sync"
)

// octaveTable holds a function of a positive number, at sixteen points in each
// octave from 2^-24 to 2^6. The bits of a float32 give the place in it.
type octaveTable [octaveSteps + 2]float32

const (
	octaveSteps = 30 << 4
	octaveShift = 23 - 4
	octaveFirst = (127 - 24) << 23 // the bits of 2^-24
	octaveLast  = octaveFirst + octaveSteps<<octaveShift
)

func newOctaveTable(f func(x float64) float64) *octaveTable {
	t := new(octaveTable)
	for i := range t {
		t[i] = float32(f(float64(math.Float32frombits(octaveFirst + uint32(i)<<octaveShift))))
	}
	return t
}

// at interpolates. Beyond the table, and below zero, its ends hold.
func (t *octaveTable) at(x float32) float32 {
	place := min(max(int32(math.Float32bits(x)), octaveFirst), octaveLast) - octaveFirst
	i, part := place>>octaveShift, float32(place&(1<<octaveShift-1))/(1<<octaveShift)
	return t[i] + float32(part*(t[i+1]-t[i]))
}

// doubtAfter returns the entropy left in a bit by a Gaussian LLR of the given
// mean, and an independent hard decision that is wrong with the probability e.
func doubtAfter(mean, e float64) float64 {
	if e == 0 {
		return 0
	}
	spread, hard := math.Sqrt(2*mean), math.Log((1-e)/e)
	// The trapezoid rule converges geometrically on this integrand.
	step, sum := min(0.7, 1/spread), 0.0
	for z := -7 - spread/2; z < 7; z += step {
		l := mean + spread*z
		sum += math.Exp(-z*z/2) * ((1-e)*llrSurprise(l+hard) + e*llrSurprise(l-hard))
	}
	return sum * step / math.Sqrt(2*math.Pi)
}

// doubtGrades is the number of hard decisions, from certain to useless, whose
// mixture stands for a detector's LLRs.
const doubtGrades = 25

// gaussianTables serve the reciprocal-channel approximation of Chung, "On the
// Construction of Some Capacity-Approaching Coding Schemes". A message into a
// bit is the mean of a Gaussian LLR. A message into a check is the mean of its
// dual: the one whose information is the message's doubt. Both kinds add.
type gaussianTables struct {
	// graded gives the doubt that a mean leaves beside each grade of decision;
	// doubt is the last of them, with no help from a decision.
	graded [doubtGrades]*octaveTable
	doubt  *octaveTable
	// meanOf gives the mean for an information, and dual that for a mean's doubt.
	meanOf, dual *octaveTable
}

var sharedGaussianTables = sync.OnceValue(func() *gaussianTables {
	g := new(gaussianTables)
	for i := range g.graded {
		share := float64(i) / (doubtGrades - 1)
		g.graded[i] = newOctaveTable(func(mean float64) float64 { return doubtAfter(mean, share*share/2) })
	}
	g.doubt = g.graded[doubtGrades-1]
	information := newOctaveTable(func(mean float64) float64 { return 1 - doubtAfter(mean, 0.5) })
	meanWhere := func(reached func(mean float32) bool) float64 {
		i := sort.Search(octaveLast-octaveFirst, func(i int) bool { return reached(math.Float32frombits(octaveFirst + uint32(i))) })
		return float64(math.Float32frombits(octaveFirst + uint32(i)))
	}
	g.meanOf = newOctaveTable(func(want float64) float64 {
		return meanWhere(func(mean float32) bool { return float64(information.at(mean)) >= want })
	})
	g.dual = newOctaveTable(func(x float64) float64 {
		if x > 1 {
			return float64(g.meanOf.at(g.doubt.at(float32(x))))
		}
		return meanWhere(func(mean float32) bool { return g.doubt.at(mean) <= information.at(float32(x)) })
	})
	return g
})
