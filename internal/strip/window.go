package strip

import "math"

// A column of a strip is a number below 8: top + 2·middle + 4·bottom. Its upper
// two bits are the pair c&3 and its lower two the pair c>>1. The columns of a
// window are c0, c1 and c2 from the left, and their pairs p0, p1 and p2. The
// middle column comes last in each array, because it fills the vector lanes.
type (
	// table holds the weight of each pattern of a window, at [c2][c0][c1].
	table[T float32 | float64] [8][8][8]T
	// message is a function of two rows of a window, at [p2][p0][p1].
	message [4][4][4]float64
	// column is a function of one column, and state of two.
	column [8]float64
	state  [8]column
	// gauge is a function of two pairs.
	gauge [4][4]float64
)

// Floors keep garbage from giving 0/0. Each is relative to the largest entry.
// States have the lowest by far: were a state raised above what the messages
// around it allow, the next message would put its weight there.
const (
	weightFloor  = 1e-30
	messageFloor = 1e-40
	stateFloor   = 1e-140
	tiny         = 1e-300
)

// direction is the way that a pass moves. A strip sums out its far row, and
// sends a message on the near pair of rows to the next strip.
type direction uint8

const (
	down direction = iota
	up
)

// window points to all that weighs a window. It has a table of its own or a
// shared one, and field weighs its middle column.
type window struct {
	own          *table[float32]
	shared       *table[float64]
	field        *column
	above, below *message
	priors       *[3]columnPrior
}

// step holds the work of the backward recursion along a strip.
type step struct {
	// beta is the weight of all that lies right of a window, at [c2][c1].
	beta state
	// sum is the strip's belief in the near rows of a window, less their priors
	// and the window's message from the next strip.
	sum message
	// carry is what the messages to the right have left undone, at [p2][p1].
	carry gauge
	// The rest is scratch memory for the vector kernels.
	_ [96][8]float64
}

// lookahead points to a window of the next strip. The vector kernels fetch it
// into the cache while they compute, since a sector does not fit there.
type lookahead struct {
	heard         *message
	belief, field *column
	own           *table[float32]
}

// forwardGo advances alpha[c0][c1] over a window to next[c1][c2], and returns
// the power of two that it divided out. A state leaves out the priors of its
// own columns, so no step has to divide by a prior.
func forwardGo(next, alpha *state, w *window) int {
	if w.own != nil {
		return forwardOver(next, alpha, w, w.own)
	}
	return forwardOver(next, alpha, w, w.shared)
}

func forwardOver[T float32 | float64](next, alpha *state, win *window, f *table[T]) int {
	above, below, prior0 := win.above, win.below, &win.priors[0]
	for c2 := range 8 {
		var sum [8]float64
		for c0 := range 8 {
			a, w, d, u, p := &alpha[c0], &f[c2][c0], &above[c2&3][c0&3], &below[c2>>1][c0>>1], prior0.all[c0]
			for c1 := range 8 {
				sum[c1] += p * a[c1] * float64(w[c1]) * d[c1&3] * u[c1>>1&3]
			}
		}
		for c1, v := range sum {
			next[c1][c2] = v * win.field[c1]
		}
	}
	return next.rescale()
}

// backwardGo moves s.beta one window to the left, and fills s.sum. middle gets
// the belief in the middle column, less its priors.
func backwardGo(middle *column, s *step, dir direction, alpha *state, w *window) {
	if w.own != nil {
		backwardOver(middle, s, dir, alpha, w, w.own)
	} else {
		backwardOver(middle, s, dir, alpha, w, w.shared)
	}
}

func backwardOver[T float32 | float64](middle *column, s *step, dir direction, alpha *state, win *window, f *table[T]) {
	// The shifts that take a column to its near pair, and to the pair that holds
	// its far bit.
	near, behind := 1, 0
	from, against, priors := win.above, win.below, win.priors
	if dir == up {
		near, behind = 0, 1
		from, against = against, from
	}
	var beta state
	s.sum = message{}
	for c2 := range 8 {
		right, near2 := s.beta[c2], priors[2].near[c2>>near&3]
		for c1 := range right {
			right[c1] *= win.field[c1] * priors[2].far[c2]
		}
		for c0 := range 8 {
			a, w, b, far0 := &alpha[c0], &f[c2][c0], &beta[c0], priors[0].far[c0]
			in := &from[c2>>behind&3][c0>>behind&3]
			back, sum := &against[c2>>near&3][c0>>near&3], &s.sum[c2>>near&3][c0>>near&3]
			for c1 := range 8 {
				v := float64(w[c1]) * in[c1>>behind&3] * right[c1]
				b[c1] += v * back[c1>>near&3] * near2
				sum[c1>>near&3] += v * a[c1] * far0 * priors[1].far[c1]
			}
		}
	}
	beta.rescale()
	*middle = column{}
	for c0 := range 8 {
		for c1, b := range &beta[c0] {
			middle[c1] += alpha[c0][c1] * priors[0].all[c0] * b
			s.beta[c1][c0] = b
		}
	}
}

// sendGo turns s.sum into the message to the next strip: the sum over its
// marginal q on the left two columns. Only the product of a strip's messages
// matters, so each passes a factor to its left neighbour, in s.carry, and
// becomes a distribution of p2. A floor then means the same in every message.
// out may be against.
func sendGo(out *message, s *step, against *message, prior2 *columnPrior) {
	var carry gauge
	largest := tiny
	for p0 := range 4 {
		for p1 := range 4 {
			total, q := 0.0, tiny
			for p2 := range 4 {
				total += s.sum[p2][p0][p1] * s.carry[p2][p1]
				q += s.sum[p2][p0][p1] * against[p2][p0][p1] * prior2.near[p2]
			}
			scale := 1 / (total + tiny)
			for p2 := range 4 {
				out[p2][p0][p1] = atLeast(s.sum[p2][p0][p1]*s.carry[p2][p1]*scale, messageFloor)
			}
			carry[p1][p0] = total / q
			largest = atLeast(largest, carry[p1][p0])
		}
	}
	scale, _ := inversePower(largest)
	for p1 := range 4 {
		for p0 := range 4 {
			s.carry[p1][p0] = atLeast(carry[p1][p0]*scale, stateFloor)
		}
	}
}

// sendFirstGo is sendGo for the first window, which has no neighbour to its left.
func sendFirstGo(out *message, s *step) {
	largest := tiny
	for p2 := range 4 {
		for p0 := range 4 {
			for p1 := range 4 {
				v := s.sum[p2][p0][p1] * s.carry[p2][p1]
				out[p2][p0][p1], largest = v, atLeast(largest, v)
			}
		}
	}
	scale := 1 / largest
	for p2 := range 4 {
		for p0 := range 4 {
			for p1, v := range &out[p2][p0] {
				out[p2][p0][p1] = atLeast(v*scale, messageFloor)
			}
		}
	}
}

// rescale brings the largest entry into [1, 2), floors the others, and returns
// the power of two that it divided out.
func (s *state) rescale() int {
	largest := tiny
	for i := range s {
		for _, v := range &s[i] {
			largest = atLeast(largest, v)
		}
	}
	scale, power := inversePower(largest)
	for i := range s {
		for j, v := range &s[i] {
			s[i][j] = atLeast(v*scale, stateFloor)
		}
	}
	return power
}

// inversePower returns 2^-power, for the power of two at or below v.
func inversePower(v float64) (scale float64, power int) {
	const bias = 1023
	biased := math.Float64bits(v) >> 52
	return math.Float64frombits((2*bias - biased) << 52), int(biased) - bias
}

// atLeast is max without its slow care for NaN and -0.
func atLeast(v, floor float64) float64 {
	if v < floor {
		return floor
	}
	return v
}
