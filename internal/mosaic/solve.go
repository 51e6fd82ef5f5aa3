package mosaic

// Metrics that are not zero stay within this factor of 1 between columns, so
// that zero always means impossible, and never merely unlikely.
const dynamicRange = 1e60

// Solver is the workspace in which trellises are run.
type Solver struct {
	alpha, beta, carry, scale []float64
}

// Solve takes a weight for each grain; a tiling weighs the product of its
// grains. It sets each entry of cavity to the probability of that grain
// divided by its weight, a ratio that stays defined when the weight is zero.
//
// It returns -1, or the first column that no tiling of any weight can cross.
func (s *Solver) Solve(cavity, weights []Column, t *Trellis) (stuck int) {
	if stuck := s.forward(weights, t); stuck >= 0 {
		return stuck
	}
	s.backward(cavity, weights, t)
	return -1
}

func (s *Solver) forward(weights []Column, t *Trellis) int {
	s.alpha, s.scale = roomy(s.alpha, t.nodes+1), roomy(s.scale, len(t.spans))
	clear(s.alpha)
	alpha, edges, exits := s.alpha, t.edges, t.exits
	alpha[0] = 1
	for c, sp := range t.spans {
		w := &weights[c]
		for _, e := range edges[:sp.edges] {
			alpha[e.to] += alpha[e.from] * w[e.grain%uint8(len(w))]
		}
		sum := 0.0
		for _, id := range exits[:sp.exits] {
			sum += alpha[id]
		}
		if sum == 0 {
			return c
		}
		s.scale[c] = 1 / sum
		next := alpha[sp.nodes:]
		for i, id := range exits[:sp.exits] {
			next[i] = bounded(alpha[id] * s.scale[c])
		}
		alpha, edges, exits = next, edges[sp.edges:], exits[sp.exits:]
	}
	return -1
}

func (s *Solver) backward(cavity, weights []Column, t *Trellis) {
	nodes, edges, exits := t.nodes, t.edges, t.exits
	s.carry = append(s.carry[:0], 1)
	for c := len(t.spans) - 1; c >= 0; c-- {
		sp := t.spans[c]
		leaving := exits[len(exits)-int(sp.exits):]
		nodes -= int(sp.nodes)
		alpha := s.alpha[nodes:][:sp.nodes]

		// Scale so that the paths through this column sum to 1.
		carry, total := s.carry[:len(leaving)], 0.0
		for i, id := range leaving {
			total += bounded(alpha[id]*s.scale[c]) * carry[i]
		}
		s.beta = roomy(s.beta, len(alpha))
		beta, norm := s.beta, 1/total
		clear(beta)
		for i, id := range leaving {
			beta[id] = bounded(carry[i]*norm) * s.scale[c]
		}

		w, u := &weights[c], &cavity[c]
		*u = Column{}
		own := edges[len(edges)-int(sp.edges):]
		for i := len(own) - 1; i >= 0; i-- {
			e := own[i]
			g, b := e.grain%uint8(len(w)), beta[e.to]
			beta[e.from] += w[g] * b
			u[g] += alpha[e.from] * b
		}
		edges, exits = edges[:len(edges)-len(own)], exits[:len(exits)-len(carry)]
		s.beta, s.carry = s.carry, beta
	}
}

func bounded(v float64) float64 {
	switch {
	case v < 1/dynamicRange && v > 0:
		return 1 / dynamicRange
	case v > dynamicRange:
		return dynamicRange
	}
	return v
}
