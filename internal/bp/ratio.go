package bp

import (
	"math"
	"math/bits"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/vmath"
)

// Ratio is a likelihood ratio P(0)/P(1), on which sum-product needs no exp and
// no log. A message is a plain float32. A posterior, the product of many, needs
// a wider exponent, and so has a [Format] of its own.
type Ratio int32

const (
	// MaxColumnWeight is the most checks on one bit for which a [Format] keeps
	// 17 bits of fraction.
	MaxColumnWeight = 120

	// messageLimit bounds the LLR of a message. It is under messageOctaves·ln 2.
	messageLimit   = 40
	messageOctaves = 58

	floatFraction = 23
	floatOne      = 127 << floatFraction
)

// Format writes the ratio 2^e·(1+f), where 0 ≤ f < 1, as the fixed-point number
// e+f. Like an LLR, that is zero at even odds and has the sign of the decision.
type Format struct {
	// fraction is the number of bits of f, and spare of those that a float has
	// beyond them. Shifts take spare&31, which compiles to less.
	fraction, spare uint8
	// rounder takes the bias from a float's exponent, and rounds the spare bits.
	rounder Ratio
	// limit bounds the LLRs that come in.
	limit float32
}

// NewFormat returns the finest format in which no posterior can overflow, if no
// bit has more checks than columnWeight. An LLR at its limit is as good as
// infinite: whatever its checks say, the bit tells each the most that it can.
func NewFormat(columnWeight int) Format {
	columnWeight = max(columnWeight, 1)
	fraction := uint8(31 - bits.Len(uint((2*columnWeight+2)*messageOctaves)))
	spare := floatFraction - fraction
	return Format{fraction, spare, 1<<spare>>1 - floatOne, float32(columnWeight+2) * messageLimit}
}

func (f Format) mantissa(r Ratio) float32 {
	return asFloat(r<<(f.spare&31)&(1<<floatFraction-1) | floatOne)
}

func (f Format) fromFloat(v float32) Ratio { return (asBits(v) + f.rounder) >> (f.spare & 31) }

func (f Format) times(r Ratio, factor float32) Ratio {
	return r&(-1<<floatFraction>>(f.spare&31)) + f.fromFloat(f.mantissa(r)*factor)
}

func asFloat(r Ratio) float32 { return math.Float32frombits(uint32(r)) }
func asBits(v float32) Ratio  { return Ratio(math.Float32bits(v)) }

// FromLLRs sets dst to the ratios of llr. One too faint for the format keeps
// its sign.
func (f Format) FromLLRs(level cpu.Level, dst []Ratio, llr []float64) {
	const ln2High = 0x1.63p-1 // its multiples are exact
	dst = dst[:len(llr)]
	for i := f.ratioVectors(level, dst, llr); i < len(llr); i++ {
		l := min(max(float32(llr[i]), -f.limit), f.limit)
		octaves := Ratio(l * math.Log2E)
		rest := l - float32(float32(octaves)*ln2High) - float32(float32(octaves)*(math.Ln2-ln2High))
		if dst[i] = octaves<<f.fraction + f.fromFloat(vmath.ScalarExp32(rest)); dst[i] == 0 {
			dst[i] = Ratio(min(max(l*0x1p126, -1), 1))
		}
	}
}

// ToLLRs sets dst to the logarithms of ratios.
func (f Format) ToLLRs(level cpu.Level, dst []float64, ratios []Ratio) {
	dst = dst[:len(ratios)]
	for i := f.llrVectors(level, dst, ratios); i < len(ratios); i++ {
		dst[i] = float64(vmath.ScalarLog32(f.mantissa(ratios[i])) + float32(float32(ratios[i]>>f.fraction)*math.Ln2))
	}
}

// Decide sets bits to the likelier values.
func (Format) Decide(level cpu.Level, bits []uint8, ratios []Ratio) { Signs(level, bits, ratios) }
