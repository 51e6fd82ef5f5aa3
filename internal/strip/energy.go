package strip

import "math"

// LogZ returns the estimate of ln Σ P(x)·Π weights, where P is the normalised
// prior of the last call to Solve. It costs half a pass.
func (s *Solver) LogZ() float64 {
	logZ := s.logScale
	for r := range s.strips {
		power := s.forwardAlong(r, down)
		total := tiny
		for c, v := range s.alphas[s.across].sumFirst(&s.priors[s.across]) {
			total += v * s.priors[s.across+1].all[c]
		}
		logZ += float64(power)*math.Ln2 + math.Log(total)
		if r+1 < s.strips {
			logZ -= s.chainLogZ(r)
		}
	}
	for r := range s.strips + 2 {
		product := 1.0
		for _, x := range s.row(r) {
			if product *= x.prior[0] + x.prior[1]; product > 1/tiny {
				logZ, product = logZ-math.Log(product), 1
			}
		}
		logZ -= math.Log(product)
	}
	return logZ
}

// chainLogZ returns ln Z of the lower two rows of strip r, whose priors are in
// place, weighed by the messages that cross them.
func (s *Solver) chainLogZ(r int) float64 {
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
		rising, falling := s.heard(s.below, r*s.across+c), &s.above[(r+1)*s.across+c]
		for p2, prior := range &s.priors[c+2].near {
			u, d := &rising[p2], &falling[p2]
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
