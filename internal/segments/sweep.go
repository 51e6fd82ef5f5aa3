package segments

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/cpu"
)

const (
	// blockSteps keeps the weights of a block of a small trellis in the first
	// cache. Each block has a checkpoint. The kernels need a multiple of four.
	blockSteps = 32
	// keptBlocks is how many blocks the forward pass leaves for the backward one,
	// so that those of a small trellis stay in the second cache. They may take
	// keptVectors, 8 MiB. The backward pass works out any others again.
	keptBlocks  = 20
	keptVectors = 1 << 17
	// overlap is how many of the kept blocks belong to the window before.
	overlap = 4
	// sameWeight is the relative difference within which a segment has met its
	// old weights. No later step can enlarge it.
	sameWeight = 1e-11
)

// sweep is BCJR on eight segments of one length.
type sweep struct {
	block
	level cpu.Level
	// budget is the most vectors in slots, and length that of a segment.
	budget, length int
	// llrs holds the priors, and may be empty; even then stands for their weights.
	samples, llrs []float64
	even          []vector
	// lanes holds a block's samples, priors or LLRs on their way in or out.
	lanes []vector
	// slots holds the weights of as many blocks as are kept, each in slot
	// vectors, and holds says which block is in each.
	slots      []vector
	slot, kept int
	holds      []int
	// stale marks the blocks whose checkpoints have changed since their LLRs
	// were written.
	stale []bool
	// alphas and betas hold the weights before each block, and after the last.
	alphas, betas []vector
	candidate     []vector
}

// run writes the extrinsic LLR of each step to ext, whose length is a multiple
// of eight. y starts taps-1 samples earlier. alpha and beta come in as the
// logarithms of the weights at the start and at the end, and leave as those at
// the other end. run reports false if it cannot vouch for the result.
func (s *sweep) run(ext, y, prior, alpha, beta []float64) bool {
	s.prepare(len(ext)/lanes, y, prior)
	last := s.blocks()
	s.seed(s.checkpoint(s.alphas, 0), 0, alpha)
	s.seed(s.checkpoint(s.betas, last), lanes-1, beta)
	s.firstPass(ext)
	for round := 1; round < lanes && s.handOver(s.alphas, 0, last, 1); round++ {
		for i := range last {
			if s.stale[i] = true; !s.renew(s.checkpoint(s.alphas, i+1), s.advance(i)) {
				break
			}
		}
	}
	s.settle(ext, 0, last)
	for round := 1; round < lanes && s.handOver(s.betas, last, 0, -1); round++ {
		s.stale[last-1] = true
		s.settle(ext, 0, last)
	}
	s.harvest(alpha, s.checkpoint(s.alphas, last), lanes-1)
	s.harvest(beta, s.checkpoint(s.betas, 0), 0)
	return !math.IsNaN(floats.Sum(ext)) || !floats.HasNaN(ext)
}

// firstPass goes forward a window at a time, and back over each while its weights
// are at hand. That starts from a guess, which the next window corrects.
func (s *sweep) firstPass(ext []float64) {
	last, window := s.blocks(), s.kept-overlap
	if window < 2*overlap || s.kept == last {
		window = last
	}
	for first := 0; first < last; first += window {
		end := min(first+window, last)
		for i := first; i < end; i++ {
			copy(s.checkpoint(s.alphas, i+1), s.advance(i))
		}
		if end < last {
			buffer.Fill(s.checkpoint(s.betas, end), splat(s.fromLog(0)))
		}
		for i := end - 1; i >= first; i-- {
			copy(s.checkpoint(s.betas, i), s.retreat(ext, i))
		}
		if first > 0 {
			s.stale[first-1] = true
			s.settle(ext, first-overlap, first)
		}
	}
}

// settle goes back over the stale blocks from end to first. A block that changes
// its checkpoint makes the one before it stale.
func (s *sweep) settle(ext []float64, first, end int) {
	for i := end - 1; i >= first; i-- {
		if s.stale[i] && s.renew(s.checkpoint(s.betas, i), s.retreat(ext, i)) && i > 0 {
			s.stale[i-1] = true
		}
		s.stale[i] = false
	}
}

func (s *sweep) prepare(length int, y, prior []float64) {
	n := len(s.place)
	s.length, s.samples, s.llrs = length, y, prior
	s.slot = blockSteps * (s.count + 2 + n)
	s.kept = min(s.blocks(), keptBlocks, max(s.budget/s.slot, 1))
	s.slots, s.lanes = buffer.Sized(s.slots, s.kept*s.slot), buffer.Sized(s.lanes, blockSteps+s.taps-1)
	s.weights, s.candidate = buffer.Sized(s.weights, 2*n), buffer.Sized(s.candidate, n)
	s.alphas, s.betas = buffer.Sized(s.alphas, (s.blocks()+1)*n), buffer.Sized(s.betas, (s.blocks()+1)*n)
	s.holds, s.even = buffer.Sized(s.holds, s.kept), buffer.Sized(s.even, 2*blockSteps)
	s.stale = buffer.Sized(s.stale, s.blocks())
	clear(s.stale)
	buffer.Fill(s.even, splat(s.fromLog(0)))
}

func (s *sweep) blocks() int { return (s.length + blockSteps - 1) / blockSteps }

func (s *sweep) checkpoint(all []vector, i int) []vector {
	return all[i*len(s.place):][:len(s.place)]
}

// enter points the kernels at the slot of block i, and returns where it notes
// the block that it holds.
func (s *sweep) enter(i int) *int {
	at := i % s.kept
	slot := s.slots[at*s.slot:][:s.slot]
	s.steps = min(blockSteps, s.length-i*blockSteps)
	s.prior, s.gamma, s.alpha = slot[:2*blockSteps], slot[2*blockSteps:][:blockSteps*s.count], slot[blockSteps*(2+s.count):]
	if len(s.llrs) == 0 {
		s.prior = s.even
	}
	return &s.holds[at]
}

// advance runs forward over block i from its checkpoint, and returns the
// weights after it.
func (s *sweep) advance(i int) []vector {
	*s.enter(i) = i
	interleave(s.level, s.lanes[:s.steps+s.taps-1], s.samples[i*blockSteps:], s.length)
	s.loadMetrics(s.level, s.lanes)
	if len(s.llrs) > 0 {
		interleave(s.level, s.lanes[:s.steps], s.llrs[i*blockSteps:], s.length)
		s.loadPriors(s.level, s.lanes)
	}
	copy(s.weights, s.checkpoint(s.alphas, i))
	s.forward(s.level)
	return s.checkpoint(s.weights, 0)
}

// retreat runs backward over block i from its checkpoint, writes its LLRs, and
// returns the weights before it.
func (s *sweep) retreat(ext []float64, i int) []vector {
	if *s.enter(i) != i {
		s.advance(i)
	}
	copy(s.weights, s.checkpoint(s.betas, i+1))
	s.backward(s.level, s.lanes)
	separate(s.level, ext[i*blockSteps:], s.lanes[:s.steps], s.length)
	return s.checkpoint(s.weights, 0)
}

// renew stores weights at a checkpoint if they differ from those it had, and
// reports whether they did.
func (s *sweep) renew(checkpoint, weights []vector) bool {
	if s.same(checkpoint, weights) {
		return false
	}
	copy(checkpoint, weights)
	return true
}

// handOver gives each segment's checkpoint start the weights that its
// neighbour, shift lanes before it, has at checkpoint end. It reports whether
// that changed any.
func (s *sweep) handOver(all []vector, start, end, shift int) bool {
	copy(s.candidate, s.checkpoint(all, start))
	for state, v := range s.checkpoint(all, end) {
		copy(s.candidate[state][max(shift, 0):], v[max(-shift, 0):])
	}
	return s.renew(s.checkpoint(all, start), s.candidate)
}

// same reports whether two sets of weights differ, in each lane, only by a
// common factor.
func (s *sweep) same(a, b []vector) bool {
	for lane := range lanes {
		best := 0
		for state := range a {
			if a[state][lane] > a[best][lane] {
				best = state
			}
		}
		for state := range a {
			u, v := a[state][lane]-a[best][lane], b[state][lane]-b[best][lane]
			margin := sameWeight
			if s.linear {
				u, v = a[state][lane]/a[best][lane], b[state][lane]/b[best][lane]
				margin = 0x1p-1000
			}
			if u != v && !(math.Abs(u-v) <= margin+sameWeight*min(math.Abs(u), math.Abs(v))) {
				return false
			}
		}
	}
	return true
}

// seed sets one lane of weights from logarithms, and guesses in the others
// that all states are alike.
func (s *sweep) seed(weights []vector, lane int, logs []float64) {
	peak := floats.Max(logs)
	for state, v := range logs {
		weights[s.place[state]] = splat(s.fromLog(0))
		weights[s.place[state]][lane] = s.fromLog(v - peak)
	}
}

// harvest writes the logarithms of one lane of weights. A probability of zero
// may be an underflow, which must not pass for certainty.
func (s *sweep) harvest(logs []float64, weights []vector, lane int) {
	for state := range logs {
		if logs[state] = weights[s.place[state]][lane]; s.linear {
			logs[state] = math.Log(max(logs[state], 0x1p-1022))
		}
	}
}
