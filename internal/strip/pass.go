package strip

import "math"

// pass solves every strip once, and returns the most that a belief moved.
func (s *Solver) pass() float64 {
	dir, moved := s.next, 0.0
	s.risen = s.risen || dir == up
	for i := range s.strips {
		r := i
		if dir == up {
			r = s.strips - 1 - i
		}
		s.forwardAlong(r, dir)
		moved = max(moved, s.backwardAlong(r, dir))
	}
	s.next = 1 - dir
	return moved
}

// heard returns one of the messages that a pass reads and does not write. Until
// a pass goes up, those are the ones from below, and they are flat.
func (s *Solver) heard(messages []message, w int) *message {
	if !s.risen {
		return &flatMessage
	}
	return &messages[w]
}

// row returns the cells of a row of the padded grid.
func (s *Solver) row(r int) []cell {
	width := s.across + 2
	return s.cells[r*width:][:width]
}

// forwardAlong fills the priors and alphas of strip r, and returns the power of
// two that it divided out.
func (s *Solver) forwardAlong(r int, dir direction) (power int) {
	top, middle, bottom := s.row(r), s.row(r+1), s.row(r+2)
	for c := range s.priors {
		s.priors[c].set(dir, &top[c].prior, &middle[c].prior, &bottom[c].prior)
	}
	s.alphas[0] = flatState
	for c := range s.across {
		w := r*s.across + c
		power += forward(s.level, &s.alphas[c+1], &s.alphas[c], &s.tables[w], &s.above[w], s.heard(s.below, w), &s.priors[c], s.step)
	}
	return power
}

func (p *columnPrior) set(dir direction, top, middle, bottom *[2]float64) {
	p0, p1, p2, p3 := top[0]*middle[0], top[1]*middle[0], top[0]*middle[1], top[1]*middle[1]
	b0, b1 := bottom[0], bottom[1]
	p.all[0], p.all[1], p.all[2], p.all[3] = p0*b0, p1*b0, p2*b0, p3*b0
	p.all[4], p.all[5], p.all[6], p.all[7] = p0*b1, p1*b1, p2*b1, p3*b1
	if dir == down {
		p.far = *top
		p.near[0], p.near[1], p.near[2], p.near[3] = middle[0]*b0, middle[1]*b0, middle[0]*b1, middle[1]*b1
	} else {
		p.far = *bottom
		p.near[0], p.near[1], p.near[2], p.near[3] = p0, p1, p2, p3
	}
}

// backwardAlong finishes strip r: it sends the messages to the next strip, reads
// the beliefs, and returns the most that one of them moved.
func (s *Solver) backwardAlong(r int, dir direction) float64 {
	// The next strip's windows lie this far on, unless this strip is the last.
	ahead, out, against := s.across, s.above, s.below
	if dir == up {
		ahead, out, against = -s.across, s.below, s.above
	}
	if uint(r*s.across+ahead) >= uint(len(s.tables)) {
		ahead = 0
	}
	step := s.step
	step.beta, step.carry = flatState, flatGauge
	step.column = s.alphas[s.across].sumFirst(&s.priors[s.across])
	moved := s.read(r, s.across+1)
	for c := s.across - 1; c >= 0; c-- {
		w := r*s.across + c
		next := lookahead{&out[w+ahead], s.heard(against, w+ahead), &s.tables[w+ahead]}
		backward(s.level, step, dir, &s.alphas[c], &s.tables[w], &s.above[w], s.heard(s.below, w), (*[3]columnPrior)(s.priors[c:]), &next)
		if ahead != 0 && c > 0 {
			send(s.level, next.written, step, s.heard(against, w), &s.priors[c+2])
		}
		moved = atLeast(moved, s.read(r, c+1))
	}
	if ahead != 0 {
		sendFirst(&out[r*s.across+ahead], step)
	}
	step.column = step.beta.sumFirst(&s.priors[1])
	return atLeast(moved, s.read(r, 0))
}

// sumFirst sums out the column that is the state's first index.
func (s *state) sumFirst(prior *columnPrior) (sum [8]float64) {
	for i, p := range &prior.all {
		for j, v := range &s[i] {
			sum[j] += p * v
		}
	}
	return sum
}

// read takes the belief in column c of strip r from s.step, and returns how far
// it moved in total variation. Whole columns are watched because symmetry can
// hold every single bit at one half while the messages still change.
func (s *Solver) read(r, c int) float64 {
	width, column := s.across+2, &s.step.column
	top, middle, bottom := &s.cells[r*width+c], &s.cells[(r+1)*width+c], &s.cells[(r+2)*width+c]
	middle.marginalise(column, 2, top, 1, bottom, 4)
	if r == 0 {
		top.marginalise(column, 1, middle, 2, bottom, 4)
	}
	if r == s.strips-1 {
		bottom.marginalise(column, 4, top, 1, middle, 2)
	}
	belief, prior := &s.beliefs[r*width+c], &s.priors[c].all
	scale := 1 / (middle.extrinsic[0]*middle.prior[0] + middle.extrinsic[1]*middle.prior[1])
	moved := 0.0
	for i, v := range column {
		p := v * prior[i] * scale
		moved += math.Abs(p - belief[i])
		belief[i] = p
	}
	return moved / 2
}

// marginalise sums a column's other two bits out of its belief. own, placeA and
// placeB are the values of the three bits in a column's number.
func (x *cell) marginalise(column *[8]float64, own int, a *cell, placeA int, b *cell, placeB int) {
	for bit := range 2 {
		i := bit * own
		x.extrinsic[bit] = tiny +
			b.prior[0]*(a.prior[0]*column[i&7]+a.prior[1]*column[(i+placeA)&7]) +
			b.prior[1]*(a.prior[0]*column[(i+placeB)&7]+a.prior[1]*column[(i+placeA+placeB)&7])
	}
}
