// Package butterfly runs the BCJR algorithm on a binary shift register, with a
// long block cut into sixteen parts, one to each vector lane.
//
// It works on likelihood ratios P(1)/P(0) in single precision. Every step is
// correctly rounded, with no fused multiply-add, so all instruction sets give
// the same bits.
package butterfly

import (
	"math"
	"unsafe"

	"github.com/gotdmr/tdmr/internal/buffer"
	"github.com/gotdmr/tdmr/internal/cpu"
)

const (
	// Lanes is the number of parts.
	Lanes = 16
	// Bits is the number of bits in a label.
	Bits = 3
	// MaxStates is the largest number of states.
	MaxStates = 64

	// Ratios stay within maxRatio of 1, and metrics above minMetric of their
	// sum. No product then leaves the normal range of a float32.
	maxRatio  = 3269017 // e^15
	minRatio  = 1.0 / maxRatio
	minMetric = 0x1p-40
)

type vector = [Lanes]float32

// Saturate brings a ratio, which is not negative, within e^±15.
func Saturate(ratio float32) float32 {
	return math.Float32frombits(min(max(math.Float32bits(ratio), math.Float32bits(minRatio)), math.Float32bits(maxRatio)))
}

// Block is the workspace for one trellis and one length of block. The
// register starts at zero.
type Block struct {
	// In holds a saturated prior ratio for each label bit, and Out gets its
	// extrinsic ratio, at the index that Place gives.
	In, Out []float32

	// labels holds the label of each branch, as a byte offset among vectors.
	labels     []uint32
	depth, pad int // the steps in a lane, and the idle ones that start lane 0
	terminated bool
	maxLog     bool
	alpha      []vector // the states before each step, and after the last
	beta       []vector // the states after the last step, then a spare set
	scratch    []vector
	place      []int32
}

// New returns a block of the given steps, at least Lanes². Branch b has the
// label labels[b], and leads from state b/2 to state b mod len(labels)/2. A
// terminated block ends at state zero.
// With maxLog, the best path stands in for the sum of all.
func New(labels []uint16, steps int, terminated, maxLog bool) *Block {
	depth, states := (steps+Lanes-1)/Lanes, len(labels)/2
	b := &Block{
		depth: depth, pad: depth*Lanes - steps, terminated: terminated, maxLog: maxLog,
		alpha: aligned((depth + 1) * states), beta: aligned(2 * states), scratch: aligned(2 << Bits),
	}
	b.In = flat(aligned(Bits * depth))
	b.Out = flat(aligned(Bits*depth + 1))
	for _, l := range labels {
		b.labels = append(b.labels, uint32(l)*4*Lanes)
	}
	for t := b.pad; t < depth*Lanes; t++ {
		b.place = append(b.place, int32(t%depth*Lanes+t/depth))
	}
	b.Reset()
	return b
}

// aligned returns vectors that do not straddle cache lines.
func aligned(n int) []vector {
	return unsafe.Slice((*vector)(buffer.Aligned[float32](n*Lanes)), n)
}

func flat(v []vector) []float32 { return unsafe.Slice(&v[0][0], len(v)*Lanes) }

// Plane returns the distance between the places of a label's bits.
func (b *Block) Plane() int { return b.depth * Lanes }

// Place returns the index of a label bit in In and Out.
func (b *Block) Place(step, bit int) int { return bit*b.Plane() + int(b.place[step]) }

// Unfed returns a map for filling the planes of b.In from first up to end out
// of source.Out, under which b hears nothing. The caller enters its own bits.
func (b *Block) Unfed(first, end int, source *Block) []int32 {
	from := make([]int32, (end-first)*b.Plane())
	for i := range from {
		from[i] = int32(Bits * source.Plane())
		if at := i % b.Plane(); at%Lanes == 0 && at/Lanes < b.pad {
			from[i]++
		}
	}
	return from
}

// Reset forgets all ratios and the metrics at the borders between lanes.
func (b *Block) Reset() {
	states := len(b.labels) / 2
	for _, s := range [...][]float32{b.In, b.Out, flat(b.beta), flat(b.alpha[b.depth*states:])} {
		s[0] = 1
		for done := 1; done < len(s); done *= 2 {
			copy(s[done:], s[:done])
		}
	}
	// Idle steps have labels known to be zero, which keep the register at zero.
	for bit := range Bits {
		for t := range b.pad {
			b.In[bit*b.Plane()+t*Lanes] = minRatio
		}
	}
	b.Out[Bits*b.Plane()+1] = minRatio
}

// Run makes one forward and one backward pass. Each lane starts from the
// metrics that its neighbours reached in the last run.
func (b *Block) Run(level cpu.Level) {
	states := len(b.labels) / 2
	for s := range states {
		known := float32(minMetric)
		if s == 0 {
			known = 1
		}
		alpha, beta := &b.alpha[s], &b.beta[s]
		copy(alpha[1:], b.alpha[b.depth*states+s][:])
		alpha[0] = known
		copy(beta[:], b.beta[b.depth%2*states+s][1:])
		beta[Lanes-1] = 1
		if b.terminated {
			beta[Lanes-1] = known
		}
	}
	b.run(level)
}
