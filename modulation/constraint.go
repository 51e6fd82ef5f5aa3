package modulation

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/bitpack"
	"github.com/gotdmr/tdmr/internal/check"
)

const (
	// maxStates is the largest number of states in a [Constraint].
	maxStates = 64
	// Unlimited stands for a k of infinity.
	Unlimited = math.MaxInt
	// NoEdge stands for the state after a bit that is not allowed.
	NoEdge = -1
)

// ErrViolation reports bits that break a constraint. It also matches
// [tdmr.ErrContradiction].
var ErrViolation = fmt.Errorf("%w: constraint violated", tdmr.ErrContradiction)

// Constraint is a graph whose paths spell the allowed sequences of bits. It is
// immutable and may be shared. It has at most 64 states.
type Constraint struct {
	next [][2]int
	// afterByte is the state after eight bits, the first in the highest place.
	afterByte [][256]int8
	// growth is the largest eigenvalue of the adjacency matrix, and left and
	// right are its eigenvectors.
	growth      float64
	left, right []float64
}

// NewConstraint returns the graph in which a bit leads from state s to
// next[s][bit], or that is [NoEdge]. Every state must lead to every other.
func NewConstraint(next [][2]int) (*Constraint, error) {
	if len(next) == 0 {
		return nil, fmt.Errorf("constraint: %w: no states", tdmr.ErrShape)
	}
	if err := checkStates(len(next)); err != nil {
		return nil, err
	}
	c := &Constraint{next: slices.Clone(next), afterByte: make([][256]int8, len(next))}
	for s, to := range next {
		if min(to[0], to[1]) < NoEdge || max(to[0], to[1]) >= len(next) {
			return nil, fmt.Errorf("constraint: %w: state %d leads to %v, and there are %d states", tdmr.ErrParameter, s, to, len(next))
		}
	}
	for s := range next {
		reached := c.stepAny(only(s))
		for range next {
			reached |= c.stepAny(reached)
		}
		if missed := c.all() &^ reached; missed != 0 {
			return nil, fmt.Errorf("constraint: %w: no path leads from state %d to state %d", tdmr.ErrParameter, s, missed.first())
		}
		for word := range 256 {
			c.afterByte[s][word] = int8(c.afterWord(s, uint32(word), 8))
		}
	}
	if err := c.findGrowth(); err != nil {
		return nil, err
	}
	return c, nil
}

func checkStates(n int) error {
	if n > maxStates {
		return fmt.Errorf("constraint: %w: it needs more than the limit of %d states", tdmr.ErrTooLarge, maxStates)
	}
	return nil
}

// NewRLL returns the run-length-limited constraint with at least d and at most
// k zeros between ones. k may be [Unlimited]. State s follows a run of s zeros,
// as in Figure 24 of Garani and Vasić.
func NewRLL(d, k int) (*Constraint, error) {
	if d < 0 || k < d {
		return nil, fmt.Errorf("constraint: %w: d is %d and k is %d, want 0 <= d <= k", tdmr.ErrParameter, d, k)
	}
	last := k
	if k == Unlimited {
		last = d
	}
	if err := checkStates(min(last, maxStates) + 1); err != nil {
		return nil, err
	}
	next := make([][2]int, last+1)
	for zeros := range next {
		next[zeros] = [2]int{NoEdge, NoEdge}
		if zeros < k {
			next[zeros][0] = min(zeros+1, last)
		}
		if zeros >= d {
			next[zeros][1] = 0
		}
	}
	return NewConstraint(next)
}

// NewMTR returns the maximum-transition-run constraint (Moon and Brickner,
// "Maximum transition run codes for data storage systems") with at most j ones
// and at most k zeros in a row. k may be [Unlimited]. The first j states follow
// runs of 1 to j ones, and the rest runs of 1 to k zeros.
func NewMTR(j, k int) (*Constraint, error) {
	if j < 1 || k < 1 {
		return nil, fmt.Errorf("constraint: %w: j is %d and k is %d, want 1 or more", tdmr.ErrParameter, j, k)
	}
	zeros := k
	if k == Unlimited {
		zeros = 1
	}
	if err := checkStates(min(j, maxStates) + min(zeros, maxStates)); err != nil {
		return nil, err
	}
	var next [][2]int
	for s := range j {
		next = append(next, [2]int{j, s + 1})
	}
	for s := range zeros {
		next = append(next, [2]int{j + s + 1, 0})
	}
	next[j-1][1], next[j+zeros-1][0] = NoEdge, NoEdge
	if k == Unlimited {
		next[j][0] = j
	}
	return NewConstraint(next)
}

func (c *Constraint) findGrowth() error {
	var eigen mat.Eigen
	if !eigen.Factorize(c.Adjacency(), mat.EigenBoth) {
		return fmt.Errorf("constraint: %w: its eigenvalues did not converge", tdmr.ErrSingular)
	}
	top := 0
	for i, v := range eigen.Values(nil) {
		if real(v) > c.growth {
			top, c.growth = i, real(v)
		}
	}
	var left, right mat.CDense
	eigen.LeftVectorsTo(&left)
	eigen.VectorsTo(&right)
	for s := range c.next {
		c.left = append(c.left, math.Abs(real(left.At(s, top))))
		c.right = append(c.right, math.Abs(real(right.At(s, top))))
	}
	return nil
}

// States returns the number of states.
func (c *Constraint) States() int { return len(c.next) }

// Next returns the state that follows state by bit, or [NoEdge] if there is
// no such edge.
func (c *Constraint) Next(state int, bit uint8) int {
	if state < 0 || state >= len(c.next) || bit > 1 {
		return NoEdge
	}
	return c.next[state][bit]
}

// Adjacency returns the number of edges from each state to each.
func (c *Constraint) Adjacency() *mat.Dense {
	if len(c.next) == 0 {
		return &mat.Dense{}
	}
	a := mat.NewDense(len(c.next), len(c.next), nil)
	for s := range c.next {
		for _, to := range c.edges(s) {
			a.Set(s, to, a.At(s, to)+1)
		}
	}
	return a
}

// Capacity returns the most data that a channel bit can carry, in bits: log2 of
// the largest eigenvalue of the adjacency matrix.
func (c *Constraint) Capacity() float64 { return math.Log2(max(c.growth, 1)) }

// Check returns nil if some path, from any state, spells bits. Otherwise it
// returns [ErrViolation] with the index of the first bit that none allows.
func (c *Constraint) Check(bits []uint8) error {
	if err := cmp.Or(c.validate(), checkBits("bits", bits)); err != nil {
		return err
	}
	states := c.all()
	for i, bit := range bits {
		if states = c.step(states, bit); states == 0 {
			return fmt.Errorf("%w by the %d at index %d", ErrViolation, bit, i)
		}
	}
	return nil
}

func (c *Constraint) validate() error {
	if c == nil || len(c.next) == 0 {
		return fmt.Errorf("constraint: %w: nil or empty", tdmr.ErrParameter)
	}
	return nil
}

// checkRate requires a rate of p data bits to q channel bits that c allows.
func (c *Constraint) checkRate(p, q, maxP, maxQ int) error {
	if err := cmp.Or(c.validate(), check.Positive("p", float64(p)), check.Positive("q", float64(q))); err != nil {
		return err
	}
	const rounding = 1e-12
	if rate := float64(p) / float64(q); rate > c.Capacity()+rounding {
		return fmt.Errorf("%w: the rate %d/%d = %.6f is above the capacity, %.6f", tdmr.ErrParameter, p, q, rate, c.Capacity())
	}
	if p > maxP || q > maxQ {
		return fmt.Errorf("%w: words of %d and %d bits, and the limits are %d and %d", tdmr.ErrTooLarge, p, q, maxP, maxQ)
	}
	return nil
}

// edges yields the bit and the end of each edge from a state.
func (c *Constraint) edges(state int) iter.Seq2[uint8, int] {
	return func(yield func(uint8, int) bool) {
		for bit, to := range c.next[state] {
			if to != NoEdge && !yield(uint8(bit), to) {
				return
			}
		}
	}
}

// afterWord returns the state after the low n bits of word, highest first.
func (c *Constraint) afterWord(state int, word uint32, n int) int {
	for n--; n >= 0; n-- {
		state = c.Next(state, uint8(word>>n&1))
	}
	return state
}

// after returns the state after bits, which must be allowed from state.
func (c *Constraint) after(state int, bits []uint8) int {
	for ; len(bits) >= 8; bits = bits[8:] {
		state = int(c.afterByte[state][bitpack.Pack(bits[:8])])
	}
	return c.afterWord(state, uint32(bitpack.Pack(bits)), len(bits))
}

// stateSet has a bit for each state of a constraint.
type stateSet uint64

func only(state int) stateSet { return 1 << state }

func (s stateSet) has(state int) bool { return state != NoEdge && s&only(state) != 0 }

func (s stateSet) first() int { return bits.TrailingZeros64(uint64(s)) }

func (c *Constraint) all() stateSet { return only(len(c.next)) - 1 }

// step returns the states that follow any of from by bit.
func (c *Constraint) step(from stateSet, bit uint8) (to stateSet) {
	for ; from != 0; from &= from - 1 {
		if s := c.next[from.first()][bit]; s != NoEdge {
			to |= only(s)
		}
	}
	return to
}

func (c *Constraint) stepAny(from stateSet) stateSet { return c.step(from, 0) | c.step(from, 1) }

// before returns the states at which bit leads to one of to.
func (c *Constraint) before(to stateSet, bit uint8) (from stateSet) {
	for s, next := range c.next {
		if to.has(next[bit]) {
			from |= only(s)
		}
	}
	return from
}

// freer returns, for each state, the states that allow every sequence that it
// allows, itself among them.
func (c *Constraint) freer() []stateSet {
	sets := slices.Repeat([]stateSet{c.all()}, len(c.next))
	for changed := true; changed; {
		changed = false
		for s, was := range sets {
			for bit, to := range c.edges(s) {
				sets[s] &= c.before(sets[to], bit)
			}
			changed = changed || sets[s] != was
		}
	}
	return sets
}
