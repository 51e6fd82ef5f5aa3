package timing

import (
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr/internal/vmath"
)

// largestCost bounds how far a branch falls behind the best of its step, so that
// no evidence makes every path underflow.
const largestCost = 60

// jointTrellis runs the forward-backward algorithm along one row, over states
// that pair the last bits with an offset on the grid. A step moves the offset
// in each direction and then shifts in a bit. Taking those in turn costs a small
// part of what the product trellis would.
type jointTrellis struct {
	// offsets and stationary list the grid by rows.
	offsets    []Shift
	stationary []float64
	// forward and backward hold the chains across and along the tracks.
	forward, backward [2][]float64
	levels, patterns  int
	// branches holds, by step, pattern and offset, a cost and then a weight.
	// entering holds, by step, state and offset, the weight of the paths so far.
	branches, entering []float64
	state, next, spare []float64
	// The posterior means at each step, of the offset and of the new bit's level.
	meanOffset []Shift
	meanLevel  []float64
}

func newJointTrellis(down, along offsetAxis, taps, steps int) *jointTrellis {
	n := len(down.offsets)
	states := n * n << (taps - 1)
	t := &jointTrellis{
		levels: n, patterns: 1 << taps, forward: [2][]float64{down.move, along.move},
		branches: make([]float64, 2*steps*states), entering: make([]float64, steps*states),
		state: make([]float64, states), next: make([]float64, states), spare: make([]float64, states),
		meanOffset: make([]Shift, steps), meanLevel: make([]float64, steps),
	}
	for k := range n * n {
		i, j := k/n, k%n
		t.offsets, t.stationary = append(t.offsets, Shift{down.offsets[i], along.offsets[j]}), append(t.stationary, down.stationary[i]*along.stationary[j])
		t.backward[0], t.backward[1] = append(t.backward[0], down.move[j*n+i]), append(t.backward[1], along.move[j*n+i])
	}
	return t
}

// step returns the branches of step k.
func (t *jointTrellis) step(k int) []float64 {
	n := 2 * len(t.state)
	return t.branches[k*n:][:n]
}

// solve turns the costs into weights, and sets the posterior means. The row
// starts from the border, and its end is free.
func (t *jointTrellis) solve() {
	for k := range t.meanLevel {
		costs := t.step(k)
		least := floats.Min(costs)
		for i, cost := range costs {
			if costs[i] = least - cost; costs[i] < -largestCost {
				costs[i] = -largestCost
			}
		}
	}
	vmath.Exp(t.branches, t.branches)
	t.runForward()
	t.runBackward()
}

func (t *jointTrellis) runForward() {
	grid, states := len(t.offsets), len(t.state)
	clear(t.state)
	copy(t.state, t.stationary)
	for k := range t.meanLevel {
		entering, branches := t.entering[k*states:][:states], t.step(k)
		t.moveOffsets(entering, t.state, t.forward)
		clear(t.state)
		for pattern := range t.patterns {
			from, to := entering[pattern>>1*grid:][:grid], t.state[pattern&(t.patterns/2-1)*grid:][:grid]
			for g, w := range branches[pattern*grid:][:grid] {
				to[g] += from[g] * w
			}
		}
		floats.Scale(1/floats.Sum(t.state), t.state)
	}
}

func (t *jointTrellis) runBackward() {
	grid, states := len(t.offsets), len(t.state)
	for i := range t.state {
		t.state[i] = 1
	}
	for k := len(t.meanLevel) - 1; k >= 0; k-- {
		entering, branches := t.entering[k*states:][:states], t.step(k)
		clear(t.next)
		var ofBit [2]float64
		for pattern := range t.patterns {
			before, from := entering[pattern>>1*grid:][:grid], t.next[pattern>>1*grid:][:grid]
			to, sum := t.state[pattern&(t.patterns/2-1)*grid:][:grid], 0.0
			for g, w := range branches[pattern*grid:][:grid] {
				from[g] += w * to[g]
				sum += w * to[g] * before[g]
			}
			ofBit[pattern&1] += sum
		}
		var offset Shift
		for first := 0; first < states; first += grid {
			for g, o := range t.offsets {
				offset = offset.plus(o.times(entering[first+g] * t.next[first+g]))
			}
		}
		total := ofBit[0] + ofBit[1]
		t.meanOffset[k], t.meanLevel[k] = offset.times(1/total), (ofBit[1]-ofBit[0])/total
		t.moveOffsets(t.state, t.next, t.backward)
		floats.Scale(1/floats.Sum(t.state), t.state)
	}
}

// moveOffsets applies the chains of both directions to each state's grid.
func (t *jointTrellis) moveOffsets(dst, src []float64, chains [2][]float64) {
	t.moveAndTurn(t.spare, src, chains[0])
	t.moveAndTurn(dst, t.spare, chains[1])
}

// moveAndTurn applies a chain down the columns of each grid, and transposes it.
func (t *jointTrellis) moveAndTurn(dst, src, chain []float64) {
	n := t.levels
	if n == 3 {
		moveAndTurnThree(dst, src, (*[9]float64)(chain))
		return
	}
	for first := 0; first < len(src); first += n * n {
		from, to := src[first:][:n*n], dst[first:][:n*n]
		for col := range n {
			for next := range n {
				sum := 0.0
				for i := range n {
					sum += from[i*n+col] * chain[i*n+next]
				}
				to[col*n+next] = sum
			}
		}
	}
}

// moveAndTurnThree is moveAndTurn, unrolled for the default grid.
func moveAndTurnThree(dst, src []float64, m *[9]float64) {
	for ; len(src) > 0; dst, src = dst[9:], src[9:] {
		from, to := (*[9]float64)(src), (*[9]float64)(dst)
		for col := range 3 {
			a, b, c := from[col], from[3+col], from[6+col]
			to[3*col], to[3*col+1], to[3*col+2] = a*m[0]+b*m[3]+c*m[6], a*m[1]+b*m[4]+c*m[7], a*m[2]+b*m[5]+c*m[8]
		}
	}
}
