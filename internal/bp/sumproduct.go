package bp

import "math"

// weights holds the relative chances that an odd or an even number of some
// bits are wrong. Unlike the tanh rule, they involve no subtraction, so single
// precision keeps large LLRs apart.
type weights struct{ odd, even float32 }

func (w weights) with(odds float32) weights {
	return weights{fma(odds, w.even, w.odd), fma(odds, w.odd, w.even)}
}

func sumProduct(p, r, scratch []float32) {
	n := len(p)
	odds, odd, even := scratch[:n], scratch[n:2*n], scratch[2*n:3*n]
	sign, before, after := receive(p, r), weights{even: 1}, weights{even: 1}
	for i, q := range p {
		odds[i] = oddsOf(min(math.Float32frombits(magnitude(q)), sumProductLimit))
		odd[i], even[i] = before.odd, before.even
		before = before.with(odds[i])
	}
	for i := n - 1; i >= 0; i-- {
		// Unfused, these are exactly equal beside an erased bit.
		others := weights{
			odd:  float32(odd[i]*after.even) + float32(even[i]*after.odd),
			even: float32(even[i]*after.even) + float32(odd[i]*after.odd),
		}
		send(p, r, i, min(max(others.llr(), 0), sumProductLimit), sign)
		after = after.with(odds[i])
	}
}

// oddsOf returns e^-size, as 2^n times a series in what is left.
func oddsOf(size float32) float32 {
	const rounder = 0x1.8p23 + 127 // leaves the biased exponent of 2^n in the low bits
	biased := fma(size, -math.Log2E, rounder)
	x := fma(biased-rounder, math.Ln2, size)
	series := fma(fma(fma(fma(fma(fma(1.0/720, x, -1.0/120), x, 1.0/24), x, -1.0/6), x, 1.0/2), x, -1), x, 1)
	return series * math.Float32frombits(math.Float32bits(biased)<<23)
}

// llr returns ln(even/odd). A power of two, read off their bits, brings odd
// near even, and the rest is 2 atanh t.
func (w weights) llr() float32 {
	gap := (math.Float32bits(w.even) - math.Float32bits(w.odd) + 1<<22) & 0xff800000
	odd := math.Float32frombits(math.Float32bits(w.odd) + gap)
	t := (w.even - odd) / (w.even + odd)
	t2 := t * t
	return fma(float32(int32(gap)), math.Ln2*0x1p-23, t*fma(fma(fma(2.0/7, t2, 2.0/5), t2, 2.0/3), t2, 2))
}

// fma returns a·b + c, rounded once, for a result that is not denormal. The
// product is exact in float64, and rounding the sum twice matters only if the
// first rounding lands halfway between two float32s.
func fma(a, b, c float32) float32 {
	product := float64(a) * float64(b)
	sum := product + float64(c)
	if math.Float64bits(sum)<<35 == 1<<63 {
		return breakTie(product, float64(c))
	}
	return float32(sum)
}

func breakTie(x, y float64) float32 {
	sum := x + y
	yPart := sum - x
	if lost := x - (sum - yPart) + (y - yPart); lost != 0 {
		sum = math.Nextafter(sum, math.Copysign(math.Inf(1), lost))
	}
	return float32(sum)
}
