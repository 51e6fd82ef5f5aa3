// Package trellis is the one engine behind every Viterbi, SOVA and BCJR pass
// of the library, and behind its information rates.
//
// A [Trellis] is one section, repeated at every step. Branches may be parallel
// and states may have any number of them, so constraints and precoders are
// just other trellises. A [Problem] weighs the branches step by step, and a
// [Workspace] solves it.
package trellis

import (
	"fmt"
	"math"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

const (
	// MaxBranches is the largest number of branches, or states, in a section.
	MaxBranches = 1 << maxBranchBits
	// MaxLabelBits is the largest number of bits in a label.
	MaxLabelBits = 16

	maxBranchBits = 23
)

// Branch leads from a state before a step to a state after it. Its label holds
// the bits that take priors and get LLRs: inputs, code bits, or both.
type Branch struct {
	From, To, Label int
}

// Trellis is a section of a trellis. It is immutable and may be shared.
type Trellis struct {
	states, labelBits int
	from, to, label   []int32
}

// New returns the trellis with the given branches, which keep their order.
func New(states, labelBits int, branches []Branch) (*Trellis, error) {
	if max(states, len(branches)) > MaxBranches || labelBits > MaxLabelBits {
		return nil, fmt.Errorf("trellis: %w: %d states, %d branches and labels of %d bits; the limits are %d, %[5]d and %d",
			tdmr.ErrTooLarge, states, len(branches), labelBits, MaxBranches, MaxLabelBits)
	}
	if states < 1 || len(branches) == 0 || labelBits < 0 {
		return nil, fmt.Errorf("trellis: %w: %d states, %d branches and labels of %d bits", tdmr.ErrParameter, states, len(branches), labelBits)
	}
	t := allocate(states, labelBits, len(branches))
	for i, b := range branches {
		if min(b.From, b.To, b.Label) < 0 || max(b.From, b.To) >= states || b.Label >= 1<<labelBits {
			return nil, fmt.Errorf("trellis: %w: branch %d, %+v, is out of range", tdmr.ErrParameter, i, b)
		}
		t.from[i], t.to[i], t.label[i] = int32(b.From), int32(b.To), int32(b.Label)
	}
	return t, nil
}

// Shift returns the trellis of a register that remembers memory symbols of
// width bits. A branch's index is the register with the new symbol shifted
// into its low bits, and its label is that symbol.
func Shift(memory, width int) (*Trellis, error) {
	if err := check.Range("symbol width", width, 1, MaxLabelBits); err != nil {
		return nil, err
	}
	if err := check.NonNegative("memory", float64(memory)); err != nil {
		return nil, err
	}
	if memory >= maxBranchBits/width {
		return nil, fmt.Errorf("trellis: %w: a memory of %d symbols of %d bits is past the limit of %d branches", tdmr.ErrTooLarge, memory, width, MaxBranches)
	}
	states := 1 << (memory * width)
	t := allocate(states, width, states<<width)
	for i := range t.from {
		t.from[i], t.to[i], t.label[i] = int32(i>>width), int32(i&(states-1)), int32(i&(1<<width-1))
	}
	return t, nil
}

func allocate(states, labelBits, branches int) *Trellis {
	return &Trellis{states, labelBits, make([]int32, branches), make([]int32, branches), make([]int32, branches)}
}

// States returns the number of states.
func (t *Trellis) States() int { return t.states }

// Branches returns the number of branches.
func (t *Trellis) Branches() int { return len(t.from) }

// LabelBits returns the number of bits in a label.
func (t *Trellis) LabelBits() int { return t.labelBits }

// Branch returns branch i.
func (t *Trellis) Branch(i int) Branch { return Branch{int(t.from[i]), int(t.to[i]), int(t.label[i])} }

// Known returns a new Start or End for a [Problem] that allows only one state.
func (t *Trellis) Known(state int) []float64 {
	weights := slices.Repeat([]float64{math.Inf(-1)}, t.states)
	weights[state] = 0
	return weights
}
