package trellis

import (
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/lanes"
)

// batchChunk is how many metrics a Batch asks for at a time: half a MiB, which
// stays in the cache.
const batchChunk = 1 << 13

// Batch runs BCJR on [lanes.Width] problems at once, with free ends. Weights
// are linear, and a state never falls below [lanes.Floor] of the best.
//
// The trellis must be regular: an even number of states and of labels, with as
// many branches into and out of each state, and with each label. A Batch serves
// one goroutine.
type Batch struct {
	states, labels, metrics     int
	forward, backward, evidence *lanes.Sum
	alpha, beta                 []lanes.Vec
}

// NewBatch returns a batch in which branch b takes entry metric[b] of a step's
// metrics, so that branches of one weight can share it.
func NewBatch(level cpu.Level, t *Trellis, metric []int) *Batch {
	b := &Batch{states: t.states, labels: 1 << t.labelBits}
	var forward, backward, evidence []lanes.Term
	for i, m := range metric {
		branch := t.Branch(i)
		forward = append(forward, lanes.Term{Dst: branch.To, A: m, B: branch.Label, C: branch.From})
		backward = append(backward, lanes.Term{Dst: branch.From, A: m, B: branch.Label, C: branch.To})
		evidence = append(evidence, lanes.Term{Dst: branch.Label, A: m, B: branch.From, C: branch.To})
		b.metrics = max(b.metrics, m+1)
	}
	b.forward, b.backward = lanes.NewSum(level, b.states, forward), lanes.NewSum(level, b.states, backward)
	b.evidence = lanes.NewSum(level, b.labels, evidence)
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
	alpha := func(first int) lanes.Series { return lanes.Steps(b.alpha[first*n:], n) }
	labels := func(table []lanes.Vec, first int) lanes.Series { return lanes.Steps(table[first*b.labels:], b.labels) }

	var gamma lanes.Series
	lanes.Fill(b.alpha[:n], lanes.Splat(1))
	for first := 0; first < steps; first += chunk {
		count := min(chunk, steps-first)
		gamma = lanes.Steps(metrics(first, count), b.metrics)
		b.forward.Recur(count, alpha(first+1), gamma, labels(prior, first), alpha(first))
	}

	before, after := lanes.Steps(b.beta, n), lanes.Steps(b.beta[n:], n)
	lanes.Fill(b.beta[:n], lanes.Splat(1))
	for first := (steps - 1) / chunk * chunk; first >= 0; first -= chunk {
		count := min(chunk, steps-first)
		if first+count < steps {
			gamma = lanes.Steps(metrics(first, count), b.metrics)
		}
		copy(b.beta[count*n:], b.beta[:n])
		b.backward.Recur(count, before.Reversed(count), gamma.Reversed(count), labels(prior, first).Reversed(count), after.Reversed(count))
		b.evidence.Run(count, labels(evidence, first), gamma, alpha(first), after)
	}
}
