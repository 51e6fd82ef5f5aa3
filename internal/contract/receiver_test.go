package contract_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
)

// receiverCase is a receiver of words that il lays out, and mask2x2 reads back.
type receiverCase struct {
	name  string
	code  ldpc.Encoder
	il    *pipeline.Interleaver
	build func(model *channel.Model) pipeline.Receiver
	// allocates is for a receiver whose godoc says that it does.
	allocates bool
}

func TestReceivers(t *testing.T) {
	for _, c := range receivers() {
		t.Run(c.name, func(t *testing.T) {
			clause(t, "bad input", c.badInput)
			clause(t, "noise near zero", c.noiseNearZero)
			clause(t, "huge samples", c.hugeSamples)
			clause(t, "earlier calls", c.earlierCalls)
			clause(t, "allocation", c.allocation)
		})
	}
}

func (c receiverCase) at(sigma float64) pipeline.Receiver { return c.build(linear(mask2x2, sigma, 0)) }

func (c receiverCase) send(sigma float64, seed uint64) (data []uint8, y tdmr.Samples) {
	data, word := encode(c.code, seed)
	var x tdmr.Bits
	err := pipeline.Interleave(&x, word.Data, c.il)
	err = linear(mask2x2, sigma, 0).Transmit(&y, must(x, err), testutil.Rand(seed+1<<32))
	return data, must(y, err)
}

// run makes a call, and checks what must hold of every call.
func (c receiverCase) run(t *testing.T, rx pipeline.Receiver, y tdmr.Samples, when string) outcome {
	t.Helper()
	defer watch(t, "read-back", y.Data)()
	out := outcome{bits: slices.Repeat([]uint8{7}, c.code.K())}
	var err error
	out.status, err = rx.Receive(out.bits, y)
	require.NoError(t, err, when)
	require.LessOrEqual(t, slices.Max(out.bits), uint8(1), when)
	require.Positive(t, out.status.Iterations, when)
	if soft, ok := rx.(interface{ Posterior() tdmr.LLRs }); ok {
		out.soft = soft.Posterior().Clone()
		requireNoNaN(t, out.soft.Data, when)
	}
	return out
}

func (c receiverCase) badInput(t *testing.T) {
	rx := c.at(noisy)
	data, y := c.send(noisy, 1)
	want := c.run(t, rx, y, "first call")
	for _, p := range slices.Concat(badReadBack(y), mismatched(y)) {
		_, err := rx.Receive(data, p.page)
		require.ErrorIs(t, err, p.want, p.name)
		requireSame(t, want, c.run(t, rx, y, p.name), "after "+p.name)
	}
	for _, wrong := range [][]uint8{nil, {}, data[1:], slices.Concat(data, data)} {
		_, err := rx.Receive(wrong, y)
		require.ErrorIs(t, err, tdmr.ErrShape, "room for %d data bits", len(wrong))
	}
	requireSame(t, want, c.run(t, rx, y, "last call"), "after wrong room for data")
}

func (c receiverCase) noiseNearZero(t *testing.T) {
	for _, sigma := range nearZero {
		data, y := c.send(sigma, 2)
		when := fmt.Sprint("sigma ", sigma)
		out := c.run(t, c.at(sigma), y, when)
		require.Equal(t, data, out.bits, when)
		require.True(t, out.status.Converged, when)
	}
}

func (c receiverCase) hugeSamples(t *testing.T) {
	rx := c.at(noisy)
	_, y := c.send(noisy, 3)
	want := c.run(t, rx, y, "first call")
	for name, page := range swollen(y) {
		c.run(t, rx, page, name)
	}
	requireSame(t, want, c.run(t, rx, y, "last call"), "after huge samples")
}

func (c receiverCase) earlierCalls(t *testing.T) {
	used := c.at(noisy)
	for i, sigma := range []float64{hopeless, noisy, 0.01, 1, decodable} {
		_, y := c.send(sigma, uint64(10+i))
		when := fmt.Sprint("page ", i)
		requireSame(t, c.run(t, c.at(noisy), y, when), c.run(t, used, y, when), when)
	}
}

func (c receiverCase) allocation(t *testing.T) {
	if c.allocates {
		return
	}
	var ys [allocationInputs]tdmr.Samples
	for i := range ys {
		_, ys[i] = c.send(1, uint64(20+i))
	}
	rx, data := c.at(1), make([]uint8, c.code.K())
	requireNoAllocation(t, func(i int) error {
		_, err := rx.Receive(data, ys[i])
		return err
	})
}
