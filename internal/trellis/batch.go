package trellis

import (
	"slices"

	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/lanes"
)

// batchChunk is how many metrics a Batch asks for at a time: half a MiB, which
// stays in the cache.
const batchChunk = 1 << 13

// Batch runs BCJR on [lanes.Width] problems at once, with free ends. Weights
// are linear, and a state never falls below [lanes.Floor] of the best.
//
// The trellis must be regular, like that of a shift register with some memory:
// a branch's label follows from the state that it enters; states and labels are
// even in number; and all states have as many branches, and all labels as many
// states. A Batch serves one goroutine.
type Batch struct {
	states, labels, metrics int
	forward, backward       *lanes.Recursion
	evidence                *lanes.Sum
	// Both leave out the prior of a state's own label.
	alpha, beta []lanes.Vec
	ones        lanes.Series
}

// NewBatch returns a batch in which branch b takes entry metric[b] of a step's
// metrics, so that branches of one weight can share it.
func NewBatch(level cpu.Level, t *Trellis, metric []int) *Batch {
	b := &Batch{states: t.states, labels: 1 << t.labelBits, metrics: slices.Max(metric) + 1}
	label, forward, backward := make([]int, t.states), make([]lanes.Edge, len(metric)), make([]lanes.Edge, len(metric))
	for i, m := range metric {
		branch := t.Branch(i)
		label[branch.To] = branch.Label
		forward[i], backward[i] = lanes.Edge{From: branch.From, To: branch.To, Metric: m}, lanes.Edge{From: branch.To, To: branch.From, Metric: m}
	}
	evidence := make([]lanes.Term, t.states)
	for s, l := range label {
		evidence[s] = lanes.Term{Dst: l, A: s, B: s}
	}
	b.forward, b.backward = lanes.NewRecursion(level, label, forward), lanes.NewRecursion(level, label, backward)
	b.evidence, b.ones.Data = lanes.NewSum(level, b.labels, evidence), slices.Repeat([]lanes.Vec{lanes.Splat(1)}, b.labels)
	return b
}

// States returns the number of states.
func (b *Batch) States() int { return b.states }

// Run takes a prior weight for each label at each step, and writes to evidence,
// laid out alike, what everything but that step's priors says of each label.
// metrics returns the metrics of a run of steps, and may be asked twice.
func (b *Batch) Run(evidence, prior []lanes.Vec, metrics func(first, steps int) []lanes.Vec) {
	n, steps := b.states, len(prior)/b.labels
	chunk := min(max(batchChunk/b.metrics, 1), steps)
	b.alpha, b.beta = lanes.Sized(b.alpha, (steps+1)*n), lanes.Sized(b.beta, (chunk+1)*n)
	alpha, beta, priors := lanes.Steps(b.alpha, n), lanes.Steps(b.beta, n), lanes.Steps(prior, b.labels)

	var gamma lanes.Series
	lanes.Fill(b.alpha[:n], lanes.Splat(1))
	for first := 0; first < steps; first += chunk {
		count := min(chunk, steps-first)
		gamma = lanes.Steps(metrics(first, count), b.metrics)
		if first == 0 {
			b.forward.Run(1, alpha, gamma, b.ones)
			b.forward.Run(count-1, alpha.From(1), gamma.From(1), priors)
		} else {
			b.forward.Run(count, alpha.From(first), gamma, priors.From(first-1))
		}
	}

	lanes.Fill(b.beta[:n], lanes.Splat(1))
	for first := (steps - 1) / chunk * chunk; first >= 0; first -= chunk {
		count := min(chunk, steps-first)
		if first+count < steps {
			gamma = lanes.Steps(metrics(first, count), b.metrics)
		}
		copy(b.beta[count*n:], b.beta[:n])
		b.backward.Run(count, beta.Reversed(count+1), gamma.Reversed(count), priors.From(first).Reversed(count))
		b.evidence.Run(count, lanes.Steps(evidence, b.labels).From(first), alpha.From(first+1), beta.From(1), b.ones)
	}
}
