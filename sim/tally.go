package sim

import (
	"cmp"
	"math/big"
	"math/bits"
	"slices"
)

// counts are sums over frames.
type counts struct {
	Frames      int64 `json:"frames"`
	FrameErrors int64 `json:"frame_errors"`
	Bits        int64 `json:"bits"`
	BitErrors   int64 `json:"bit_errors"`
	Undetected  int64 `json:"undetected"`
	Iterations  int64 `json:"iterations"`
}

func (c *counts) add(d counts) {
	c.Frames += d.Frames
	c.FrameErrors += d.FrameErrors
	c.Bits += d.Bits
	c.BitErrors += d.BitErrors
	c.Undetected += d.Undetected
	c.Iterations += d.Iterations
}

// keptFailures is the number of failed frames that a point remembers.
const keptFailures = 4

type failure struct {
	Frame      int64 `json:"frame"`
	BitErrors  int   `json:"bit_errors"`
	Iterations int   `json:"iterations"`
}

// tally is all that is known of a run of frames. It holds only integers, so
// that the order of summing cannot change a result.
type tally struct {
	counts
	// Second moments of each frame's errors and bits, for the variance of BER.
	ErrorsSquared uint128 `json:"errors_squared"`
	ErrorsByBits  uint128 `json:"errors_by_bits"`
	BitsSquared   uint128 `json:"bits_squared"`

	LastBitErrors int64     `json:"last_bit_errors"`
	Failures      []failure `json:"failures,omitempty"`
}

func (t *tally) count(frame int64, o Outcome) {
	t.Frames++
	t.Bits += int64(o.Bits)
	t.Iterations += int64(o.Status.Iterations)
	t.BitsSquared.addProduct(o.Bits, o.Bits)
	t.LastBitErrors = int64(o.BitErrors)
	if o.BitErrors == 0 {
		return
	}
	t.FrameErrors++
	t.BitErrors += int64(o.BitErrors)
	t.ErrorsSquared.addProduct(o.BitErrors, o.BitErrors)
	t.ErrorsByBits.addProduct(o.BitErrors, o.Bits)
	if o.Status.Converged {
		t.Undetected++
	}
	if len(t.Failures) < keptFailures {
		t.Failures = append(t.Failures, failure{frame, o.BitErrors, o.Status.Iterations})
	}
}

// join adds the frames of u, which follow those of t or are another shard's.
func (t *tally) join(u *tally) {
	t.add(u.counts)
	t.ErrorsSquared.add(u.ErrorsSquared)
	t.ErrorsByBits.add(u.ErrorsByBits)
	t.BitsSquared.add(u.BitsSquared)
	if u.Frames > 0 {
		t.LastBitErrors = u.LastBitErrors
	}
	t.Failures = append(t.Failures, u.Failures...)
	slices.SortFunc(t.Failures, func(a, b failure) int { return cmp.Compare(a.Frame, b.Frame) })
	t.Failures = t.Failures[:min(len(t.Failures), keptFailures)]
}

// uint128 is an unsigned integer, high word first.
type uint128 [2]uint64

func (u *uint128) add(v uint128) {
	var carry uint64
	u[1], carry = bits.Add64(u[1], v[1], 0)
	u[0] += v[0] + carry
}

func (u *uint128) addProduct(a, b int) {
	hi, lo := bits.Mul64(uint64(a), uint64(b))
	u.add(uint128{hi, lo})
}

func (u uint128) big() *big.Int {
	z := new(big.Int).SetUint64(u[0])
	return z.Lsh(z, 64).Add(z, new(big.Int).SetUint64(u[1]))
}
