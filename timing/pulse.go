package timing

import "math"

// pulse is the raised cosine with this roll-off.
type pulse float64

// span is the distance, in bit periods, past which the pulse is under 0.001 and
// counts as zero.
func (p pulse) span() int { return int(math.Ceil(2.5 / float64(p))) }

// at is 1 at t = 0, and 0 at every other whole number.
func (p pulse) at(t float64) float64 {
	u := float64(p) * t
	return sinc(t) * math.Pi / 4 * (sinc(u+0.5) + sinc(u-0.5))
}

// slope is the derivative at a whole number.
func (p pulse) slope(n int) float64 {
	const h = 1e-5
	return (p.at(float64(n)+h) - p.at(float64(n)-h)) / (2 * h)
}

// root is the root raised cosine, whose autocorrelation is the pulse.
func (p pulse) root(t float64) float64 {
	b := float64(p)
	return (1-b)*sinc((1-b)*t) + b*(sinc(b*t+0.25)*math.Cos(math.Pi*(t+0.25))+sinc(b*t-0.25)*math.Cos(math.Pi*(t-0.25)))
}

func sinc(t float64) float64 {
	if t == 0 {
		return 1
	}
	return math.Sin(math.Pi*t) / (math.Pi * t)
}
