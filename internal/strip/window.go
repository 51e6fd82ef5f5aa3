package strip

import "math"

// A column of a strip is a number below 8: top + 2·middle + 4·bottom. Its upper
// two bits are the pair c&3 and its lower two the pair c>>1. The columns of a
// window are c0, c1 and c2 from the left, and their pairs p0, p1 and p2. The
// middle column comes last in each array, because it fills the vector lanes.
type (
	// table holds the weight of each pattern of a window, at [c2][c0][c1].
	table [8][8][8]float32
	// message is a function of two rows of a window, at [p2][p0][p1].
	message [4][4][4]float64
	// state is a function of two columns.
	state [8][8]float64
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

// columnPrior holds the prior weights of a column: of all three bits, of the
// near pair, and of the far bit.
type columnPrior struct {
	all  [8]float64
	near [4]float64
	far  [2]float64
	_    [2]float64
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
	// column is the belief in the middle column, less its priors.
	column [8]float64
	// The rest is scratch memory for the vector kernels.
	_ [96][8]float64
}

// lookahead points to a window of the next strip. The vector kernels fetch it
// into the cache while they compute, since a sector's tables do not fit there.
type lookahead struct {
	written, read *message
	weights       *table
}

// forwardGo advances alpha[c0][c1] over a window to next[c1][c2], and returns
// the power of two that it divided out. A state leaves out the priors of its
// own columns, so no step has to divide by a prior.
func forwardGo(next, alpha *state, f *table, above, below *message, prior0 *columnPrior) int {
	for c2 := range 8 {
		var sum [8]float64
		for c0 := range 8 {
			a, w, d, u, p := &alpha[c0], &f[c2][c0], &above[c2&3][c0&3], &below[c2>>1][c0>>1], prior0.all[c0]
			for c1 := range 8 {
				sum[c1] += p * a[c1] * float64(w[c1]) * d[c1&3] * u[c1>>1&3]
			}
		}
		for c1, v := range sum {
			next[c1][c2] = v
		}
	}
	return next.rescale()
}

// backwardGo moves s.beta one window to the left, and fills s.sum and s.column.
// priors starts at the window's first column.
func backwardGo(s *step, dir direction, alpha *state, f *table, above, below *message, priors *[3]columnPrior) {
	// The shifts that take a column to its far bit, its near pair, and the pair
	// that holds the far bit.
	far, near, behind := 0, 1, 0
	from, against := above, below
	if dir == up {
		far, near, behind = 2, 0, 1
		from, against = below, above
	}
	var beta state
	s.sum = message{}
	for c2 := range 8 {
		right, far2, near2 := &s.beta[c2], priors[2].far[c2>>far&1], priors[2].near[c2>>near&3]
		for c0 := range 8 {
			a, w, b, far0 := &alpha[c0], &f[c2][c0], &beta[c0], priors[0].far[c0>>far&1]
			in := &from[c2>>behind&3][c0>>behind&3]
			back, sum := &against[c2>>near&3][c0>>near&3], &s.sum[c2>>near&3][c0>>near&3]
			for c1 := range 8 {
				v := float64(w[c1]) * in[c1>>behind&3] * right[c1] * far2
				b[c1] += v * back[c1>>near&3] * near2
				sum[c1>>near&3] += v * a[c1] * far0 * priors[1].far[c1>>far&1]
			}
		}
	}
	beta.rescale()
	s.column = [8]float64{}
	for c0 := range 8 {
		for c1, b := range &beta[c0] {
			s.column[c1] += alpha[c0][c1] * priors[0].all[c0] * b
			s.beta[c1][c0] = b
		}
	}
}

// sendGo turns s.sum into the message to the next strip: the sum over its
// marginal q on the left two columns. Only the product of a strip's messages
// matters, so each passes a factor to its left neighbour, in s.carry, and
// becomes a distribution of p2. A floor then means the same in every message.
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

// sendFirst is sendGo for the first window, which has no neighbour to its left.
func sendFirst(out *message, s *step) {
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
