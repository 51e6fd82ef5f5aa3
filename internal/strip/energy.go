package strip

import (
	"math"

	"github.com/gotdmr/tdmr/internal/buffer"
)

// LogZ returns the estimate of ln Σ P(x)·Π weights, where P is the normalised
// prior of the last call to Solve. It costs a pass, whose messages it keeps
// apart, because it needs those of both directions.
func (s *Solver) LogZ() float64 {
	s.spare = buffer.Sized(s.spare, min(s.strips-1, 2)*s.across)
	logZ, from := s.logScale, s.flat
	for i := range s.strips {
		power := s.forwardAlong(s.nth(i), from, s.against(i))
		total := tiny
		for c, v := range &s.columns[s.across+1] {
			total += v * s.priors[s.across+1].all[c]
		}
		logZ += float64(power)*math.Ln2 + math.Log(total)
		if i+1 < s.strips {
			out := s.spare[i%2*s.across:][:s.across]
			s.backwardAlong(i, from, out)
			logZ -= s.chainLogZ(out, s.against(i))
			from = out
		}
	}
	for r := range s.strips + 2 {
		product := 1.0
		for _, x := range s.row(r) {
			if product *= x[0] + x[1]; product > 1/tiny {
				logZ, product = logZ-math.Log(product), 1
			}
		}
		logZ -= math.Log(product)
	}
	return logZ
}

// chainLogZ returns ln Z of the near rows of the strip whose priors are in
// place, weighed by the messages that cross them.
func (s *Solver) chainLogZ(out, against []message) float64 {
	var alpha gauge
	for p0 := range 4 {
		for p1 := range 4 {
			alpha[p0][p1] = s.priors[0].near[p0] * s.priors[1].near[p1]
		}
	}
	power, total := 0, 0.0
	for c := range s.across {
		var next gauge
		total = tiny
		for p2, prior := range &s.priors[c+2].near {
			u, d := &against[c][p2], &out[c][p2]
			for p1 := range 4 {
				v := prior * (alpha[0][p1]*u[0][p1]*d[0][p1] + alpha[1][p1]*u[1][p1]*d[1][p1] +
					alpha[2][p1]*u[2][p1]*d[2][p1] + alpha[3][p1]*u[3][p1]*d[3][p1])
				next[p1][p2] = v
				total += v
			}
		}
		scale, shift := inversePower(total)
		for p1 := range 4 {
			for p2 := range 4 {
				alpha[p1][p2] = next[p1][p2] * scale
			}
		}
		power, total = power+shift, total*scale
	}
	return float64(power)*math.Ln2 + math.Log(total)
}
