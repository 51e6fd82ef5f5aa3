package strip

// pass solves every strip once, and returns the most that a belief moved.
func (s *Solver) pass() float64 {
	dir, width, moved := s.next, s.across+2, 0.0
	from := s.flat
	for i := range s.strips {
		r := s.nth(i)
		s.forwardAlong(r, from, s.against(i))
		out := s.between(i)
		s.backwardAlong(i, from, out)
		moved = max(moved, believe(s.level, s.beliefs[r*width:][:width], s.columns, s.priors))
		from = out
	}
	s.next, s.sent = 1-dir, true
	return moved
}

// nth returns the strip that the next pass solves in turn i.
func (s *Solver) nth(i int) int {
	if s.next == up {
		return s.strips - 1 - i
	}
	return i
}

// between returns the messages between the strips of turns i and i+1, or nil
// after the last.
func (s *Solver) between(i int) []message {
	if i+1 >= s.strips {
		return nil
	}
	return s.messages[min(s.nth(i), s.nth(i+1))*s.across:][:s.across]
}

// against returns the messages that the last pass left for the strip of turn i.
func (s *Solver) against(i int) []message {
	if !s.sent || i+1 >= s.strips {
		return s.flat
	}
	return s.between(i)
}

// sides sorts the messages into a strip by where they come from.
func (s *Solver) sides(from, against []message) (above, below []message) {
	if s.next == up {
		return against, from
	}
	return from, against
}

// weigh points w to the table and the field of window c of strip r.
func (s *Solver) weigh(w *window, r, c int) {
	if i := r*s.across + c; len(s.shared) == 0 {
		w.own, w.field = &s.tables[i], &flatColumn
	} else {
		w.shared, w.field = s.shared[i], &s.fields[i+2*r+1]
	}
}

// forwardAlong fills the priors and alphas of strip r, and its last column. It
// returns the power of two that it divided out.
func (s *Solver) forwardAlong(r int, from, against []message) (power int) {
	width := s.across + 2
	above, below := s.sides(from, against)
	columnPriors(s.level, s.priors, s.bits[r*width:][:3*width], s.next)
	s.alphas[0].open(s.field(r, 0))
	var w window
	for c := range s.across {
		s.weigh(&w, r, c)
		w.above, w.below, w.priors = &above[c], &below[c], (*[3]columnPrior)(s.priors[c:])
		power += forward(s.level, &s.alphas[c+1], &s.alphas[c], &w, s.step)
	}
	s.alphas[s.across].close(&s.columns[width-1], &s.priors[width-2], s.field(r, width-1))
	return power
}

// backwardAlong finishes the strip of turn i. It fills the other columns, and
// writes the messages for the next strip to out, unless that is nil. They may
// take the place of those that came from there.
func (s *Solver) backwardAlong(i int, from, out []message) {
	r, against, step, width := s.nth(i), s.against(i), s.step, s.across+2
	above, below := s.sides(from, against)
	coming, heard := s.nth(min(i+1, s.strips-1)), s.between(i+1)
	if heard == nil {
		heard = s.flat
	}
	step.beta.open(s.field(r, width-1))
	step.carry = flatGauge
	var w window
	var ahead lookahead
	for c := s.across - 1; c >= 0; c-- {
		s.weigh(&w, r, c)
		w.above, w.below, w.priors = &above[c], &below[c], (*[3]columnPrior)(s.priors[c:])
		ahead.heard, ahead.belief, ahead.field = &heard[c], &s.beliefs[coming*width+c], s.field(coming, c)
		if w.own != nil {
			ahead.own = &s.tables[coming*s.across+c]
		}
		backward(s.level, &s.columns[c+1], step, s.next, &s.alphas[c], &w, &ahead)
		if out != nil && c > 0 {
			send(s.level, &out[c], step, &against[c], &s.priors[c+2])
		}
	}
	if out != nil {
		sendFirst(s.level, &out[0], step)
	}
	step.beta.close(&s.columns[0], &s.priors[1], s.field(r, 0))
}
