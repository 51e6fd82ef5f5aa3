package strip

import (
	"math"
	"slices"

	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/vmath"
)

// Nothing floors a shared table or a field, so these limit the logarithm of
// their largest weight over their least. With the floors of the priors and the
// messages, they keep a state's largest entry far from underflow.
const (
	maxSharedSpread = 130
	maxFieldSpread  = 260
)

// Shared is a table for any number of windows, which then differ only in the
// fields on their bits. That spares a window 512 exponentials, and a pass most
// of its traffic to memory.
type Shared struct {
	weights  *table[float64]
	logScale float64
}

// NewShared returns the table of w, or nil if its weights lie too far apart.
func NewShared(w *LogWeights) *Shared {
	largest := slices.Max(w[:])
	if !(largest-slices.Min(w[:]) <= maxSharedSpread) {
		return nil
	}
	t := &Shared{new(table[float64]), largest}
	for i, v := range w {
		t.weights[i>>6][i>>3&7][i&7] = math.Exp(v - largest)
	}
	return t
}

// Field holds a number for each bit of a column, from the top. It adds to the
// log weight where the bit is 1, and subtracts where it is 0.
type Field [3]float64

// SetStrip weighs strip r by a table for each window, a field for each column,
// and a constant factor. It reports false if a field is too strong, and the
// caller must then start again with [Solver.SetWindow].
func (s *Solver) SetStrip(r int, tables []*Shared, fields []Field, logConstant float64) bool {
	width := s.across + 2
	s.shared, s.fields = buffer.Sized(s.shared, s.strips*s.across), buffer.Sized(s.fields, s.strips*width)
	for c, t := range tables[:s.across] {
		s.shared[r*s.across+c] = t.weights
		logConstant += t.logScale
	}
	s.logs = buffer.Sized(s.logs, 8*width)
	for c := range width {
		top, middle, bottom := fields[c][0], fields[c][1], fields[c][2]
		largest := math.Abs(top) + math.Abs(middle) + math.Abs(bottom)
		if !(2*largest <= maxFieldSpread) {
			return false
		}
		logConstant += largest
		logs, sum, difference, low, high := (*column)(s.logs[8*c:]), top+middle, top-middle, -bottom-largest, bottom-largest
		logs[0], logs[1], logs[2], logs[3] = low-sum, low+difference, low-difference, low+sum
		logs[4], logs[5], logs[6], logs[7] = high-sum, high+difference, high-difference, high+sum
	}
	vmath.Exp(s.logs, s.logs)
	for c := range width {
		s.fields[r*width+c] = column(s.logs[8*c:])
	}
	s.logScale += logConstant
	return true
}

// field returns the weights that the fields give column c of strip r.
func (s *Solver) field(r, c int) *column {
	if len(s.shared) == 0 {
		return &flatColumn
	}
	return &s.fields[r*(s.across+2)+c]
}
