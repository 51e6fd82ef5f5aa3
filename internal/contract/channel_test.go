package contract_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
)

type channelCase struct {
	name  string
	build func(sigma float64) channel.Channel
	// shapes are those of the written pages. Most clauses use the first, and
	// the second is the largest.
	shapes []shape
	// unfit and tooLarge are shapes that the channel must refuse.
	unfit, tooLarge []shape
	// exclusive is for a channel whose godoc says that it serves one goroutine.
	exclusive bool
	// level, unless nil, returns the sample that stands for a bit. By default
	// it is the first of the samples that the bit has to itself.
	level func(y tdmr.Samples, row, col int) float64
}

func TestChannels(t *testing.T) {
	for _, c := range channels() {
		t.Run(c.name, func(t *testing.T) {
			clause(t, "bad input", c.badInput)
			clause(t, "noise near zero", c.noiseNearZero)
			clause(t, "earlier calls", c.earlierCalls)
			clause(t, "sharing", c.sharing)
			clause(t, "allocation", c.allocation)
		})
	}
}

// transmit makes a call, and checks what must hold of every call.
func transmit(t *testing.T, ch channel.Channel, x tdmr.Bits, seed uint64) outcome {
	t.Helper()
	dst, written := soiled(), x.Clone()
	require.NoError(t, ch.Transmit(&dst, written, testutil.Rand(seed)), shapeOf(x))
	require.Equal(t, x, written, "the call changed its page")
	require.NoError(t, dst.Validate())
	require.False(t, slices.ContainsFunc(dst.Data, func(v float64) bool { return v-v != 0 }), "a sample of %v is not finite", shapeOf(x))
	return outcome{soft: dst}
}

func (c channelCase) badInput(t *testing.T) {
	ch, x := c.build(noisy), c.shapes[0].bits(1)
	want := transmit(t, ch, x, 1)
	bad := append(emptyOrMalformed(x),
		badPage[uint8]{"a bit of 2", with(x, 0, 2), tdmr.ErrBit},
		badPage[uint8]{"a bit of 255", with(x, -1, 255), tdmr.ErrBit},
	)
	for _, s := range c.unfit {
		bad = append(bad, badPage[uint8]{s.String(), s.bits(1), tdmr.ErrShape})
	}
	for _, s := range c.tooLarge {
		bad = append(bad, badPage[uint8]{s.String(), s.bits(1), tdmr.ErrTooLarge})
	}
	var dst tdmr.Samples
	for _, b := range bad {
		require.ErrorIs(t, ch.Transmit(&dst, b.page, testutil.Rand(2)), b.want, b.name)
		requireSame(t, want, transmit(t, ch, x, 1), "after "+b.name)
	}
	err := ch.Transmit(&dst, tdmr.Bits{Rows: x.Rows, Cols: math.MaxInt}, testutil.Rand(2))
	require.True(t, errors.Is(err, tdmr.ErrTooLarge) || errors.Is(err, tdmr.ErrShape), "a vast shape: %v", err)
	require.ErrorIs(t, ch.Transmit(nil, x, testutil.Rand(2)), tdmr.ErrShape, "nil destination")
	require.ErrorIs(t, ch.Transmit(&dst, x, nil), tdmr.ErrParameter, "nil generator")
	requireSame(t, want, transmit(t, ch, x, 1), "after nil arguments")
}

// noiseNearZero requires that bit 1 reads high, in its own place. The samples
// must follow their bits by five standard errors, and better than they follow
// the bits to either side.
func (c channelCase) noiseNearZero(t *testing.T) {
	x := c.shapes[1].bits(3)
	y := transmit(t, c.build(1e-9), x, 3).soft
	level := c.level
	if level == nil {
		level = func(y tdmr.Samples, row, col int) float64 { return y.At(row*y.Rows/x.Rows, col*y.Cols/x.Cols) }
	}
	correlation := func(shift int) float64 {
		var bits, samples []float64
		for i := x.Cols; i < len(x.Data)+x.Cols; i++ {
			cell := i % len(x.Data)
			bits = append(bits, float64(x.Data[(i+shift)%len(x.Data)]))
			samples = append(samples, level(y, cell/x.Cols, cell%x.Cols))
		}
		return stat.Correlation(bits, samples, nil)
	}
	rivals := max(5/math.Sqrt(float64(len(x.Data))), correlation(-1), correlation(1))
	if x.Rows > 1 {
		rivals = max(rivals, correlation(-x.Cols), correlation(x.Cols))
	}
	require.Greater(t, correlation(0), rivals)
}

func (c channelCase) earlierCalls(t *testing.T) {
	used := c.build(noisy)
	var want []outcome
	for i, s := range c.shapes {
		want = append(want, transmit(t, c.build(noisy), s.bits(4), uint64(i)))
	}
	// Backward, since a pool of buffers may serve every channel of a type.
	for i, s := range slices.Backward(c.shapes) {
		requireSame(t, want[i], transmit(t, used, s.bits(4), uint64(i)), s.String())
	}
	other := transmit(t, used, c.shapes[0].bits(4), 100)
	require.NotEqual(t, want[0].soft.Data, other.soft.Data, "another seed gives the same read-back")
}

func (c channelCase) sharing(t *testing.T) {
	if c.exclusive {
		return
	}
	ch, x := c.build(noisy), c.shapes[1].bits(5)
	var got [4]tdmr.Samples
	var errs [len(got)]error
	var workers sync.WaitGroup
	for i := range got {
		workers.Go(func() { errs[i] = ch.Transmit(&got[i], x, testutil.Rand(uint64(i))) })
	}
	workers.Wait()
	for i := range got {
		require.NoError(t, errs[i])
		requireSame(t, transmit(t, ch, x, uint64(i)), outcome{soft: got[i]}, fmt.Sprint("goroutine ", i))
	}
}

func (c channelCase) allocation(t *testing.T) {
	ch, x, rng := c.build(noisy), c.shapes[0].bits(6), testutil.Rand(6)
	var dst tdmr.Samples
	requireNoAllocation(t, func(int) error { return ch.Transmit(&dst, x, rng) })
}
