package pipeline_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/gbp"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/pipeline"
)

// jointSystem is a code on a page behind the mild mask.
type jointSystem struct {
	model *channel.Model
	code  *ldpc.Code
	il    *pipeline.Interleaver
}

type softReceiver interface {
	pipeline.Receiver
	Posterior() tdmr.LLRs
}

func newJointSystem(t testing.TB, snr float64, rows, cols int, code *ldpc.Code) jointSystem {
	mask := tdmr.Samples{Rows: 3, Cols: 3, Data: []float64{.1, .3, .1, .3, 1, .3, .1, .3, .1}}
	model, err := channel.NewLinearModel(mask, channel.SigmaFromSNR(snr, channel.Energy(mask)), channel.ModelConfig{})
	require.NoError(t, err)
	il, err := pipeline.NewRasterInterleaver(rows, cols)
	require.NoError(t, err)
	return jointSystem{model, code, il}
}

func jointCode(t testing.TB, columns int, checks [][]int, punctured ...int) *ldpc.Code {
	code, err := ldpc.FromRows(columns, checks, ldpc.CodeConfig{Punctured: punctured})
	require.NoError(t, err)
	return code
}

func (s jointSystem) joint(t testing.TB, cfg pipeline.JointConfig) *pipeline.Joint {
	rx, err := pipeline.NewJoint(s.model, s.code, s.il, cfg)
	require.NoError(t, err)
	return rx
}

func (s jointSystem) reference(t testing.TB, cfg pipeline.RegionJointConfig) *pipeline.RegionJoint {
	rx, err := pipeline.NewRegionJoint(s.model, s.code, s.il, cfg)
	require.NoError(t, err)
	return rx
}

func (s jointSystem) bank(t testing.TB) *ldpc.EncoderBank {
	bank, err := ldpc.NewEncoderBank(s.code, s.il.N()/s.code.N())
	require.NoError(t, err)
	return bank
}

func (s jointSystem) write(t testing.TB, data []uint8) (page tdmr.Bits) {
	word := make([]uint8, s.il.N())
	require.NoError(t, s.bank(t).Encode(word, data))
	require.NoError(t, pipeline.Interleave(&page, word, s.il))
	return page
}

func (s jointSystem) send(t testing.TB, rng *rand.Rand) (data []uint8, y tdmr.Samples) {
	data = testutil.Bits(rng, 1, s.bank(t).K()).Data
	require.NoError(t, s.model.Transmit(&y, s.write(t, data), rng))
	return data, y
}

// ones returns the probability of a one in each cell.
func (s jointSystem) ones(t testing.TB, rx softReceiver, y tdmr.Samples) (p []float64) {
	_, err := rx.Receive(make([]uint8, s.bank(t).K()), y)
	require.NoError(t, err)
	for _, llr := range rx.Posterior().Data {
		p = append(p, 1/(1+math.Exp(llr)))
	}
	return p
}

// enumerate is ones by a sum over every allowed codeword.
func (s jointSystem) enumerate(t testing.TB, y tdmr.Samples, allowed func(tdmr.Bits) bool) []float64 {
	data, p, total := make([]uint8, s.bank(t).K()), make([]float64, len(y.Data)), 0.0
	for word := range 1 << len(data) {
		for i := range data {
			data[i] = uint8(word >> i & 1)
		}
		x, logWeight := s.write(t, data), 0.0
		if allowed != nil && !allowed(x) {
			continue
		}
		for i, v := range y.Data {
			logWeight += s.model.LogLikelihood(v, s.model.Pattern(x, i/x.Cols, i%x.Cols))
		}
		weight := math.Exp(logWeight)
		total += weight
		for i, bit := range x.Data {
			p[i] += weight * float64(bit)
		}
	}
	floats.Scale(1/total, p)
	return p
}

var jointToTheEnd = pipeline.JointConfig{Tolerance: 1e-7, Rounds: 300, NoEarlyStop: true}

// Where no check has two bits in a window, the two forms have one free energy.
func TestJointEqualsThePapersForm(t *testing.T) {
	var checks [][]int
	for cell := range 12 {
		r, c := cell/3, cell%3
		checks = append(checks, []int{r*9 + c, (r+c)%4*9 + 3 + c, (r+1)%4*9 + 6 + c})
	}
	s, rng := newJointSystem(t, 3, 4, 9, jointCode(t, 36, checks)), testutil.Rand(1)
	joint, reference := s.joint(t, jointToTheEnd), s.reference(t, pipeline.RegionJointConfig{})
	for range 2 {
		_, y := s.send(t, rng)
		assert.InDeltaSlice(t, s.ones(t, reference, y), s.ones(t, joint, y), 2e-5)
	}
}

// The printed updates fail, damped or not, on a page where the double loop
// agrees with the strips. The one check here ties a punctured bit to a cell.
func TestLongThePapersUpdatesDoNotConverge(t *testing.T) {
	testutil.Long(t)
	s, rng := newJointSystem(t, 8, 8, 8, jointCode(t, 65, [][]int{{0, 64}}, 64)), testutil.Rand(7)
	data, y := s.send(t, rng)
	for _, damping := range []float64{0, 0.5, 0.9} {
		cfg := gbp.SolverConfig{Method: gbp.ParentToChild, Damping: damping, Iterations: 500, Tolerance: 1e-4}
		status, err := s.reference(t, pipeline.RegionJointConfig{Solver: cfg}).Receive(data, y)
		require.NoError(t, err)
		assert.Equal(t, tdmr.Status{Iterations: 500}, status, "damping %v", damping)
	}
	assert.InDeltaSlice(t, s.ones(t, s.reference(t, pipeline.RegionJointConfig{}), y), s.ones(t, s.joint(t, jointToTheEnd), y), 1e-5)
}

// A 3x4 page is a tree of two windows. Each check here lies in one of them, or
// ties a punctured bit to one cell.
func TestThePapersFormIsExactOnATree(t *testing.T) {
	code := jointCode(t, 13, [][]int{{0, 1, 6}, {3, 7, 10, 11}, {12, 5}}, 12)
	s, rng := newJointSystem(t, 2, 3, 4, code), testutil.Rand(2)
	var err error
	_, y := s.send(t, rng)
	noIsolated := func(x tdmr.Bits) bool {
		return !slices.ContainsFunc([]int{1, 2}, func(c int) bool {
			return x.At(0, c)+x.At(2, c)+x.At(1, c-1)+x.At(1, c+1) == 4*(1-x.At(1, c))
		})
	}
	for _, method := range []gbp.Method{gbp.DoubleLoop, gbp.ParentToChild} {
		cfg := pipeline.RegionJointConfig{Solver: gbp.SolverConfig{Method: method}}
		assert.InDeltaSlice(t, s.enumerate(t, y, nil), s.ones(t, s.reference(t, cfg), y), 1e-6)
		cfg.Forbidden = gbp.Pattern.Isolated
		assert.InDeltaSlice(t, s.enumerate(t, y, noIsolated), s.ones(t, s.reference(t, cfg), y), 1e-6)
	}
	// With no check on the page, only the forbidden patterns act.
	s.code = jointCode(t, 13, [][]int{{12, 5}}, 12)
	s.il, err = pipeline.NewRandomInterleaver(3, 4, rng)
	require.NoError(t, err)
	want := s.enumerate(t, y, noIsolated)
	assert.InDeltaSlice(t, want, s.ones(t, s.joint(t, pipeline.JointConfig{Forbidden: gbp.Pattern.Isolated, NoEarlyStop: true}), y), 1e-6)
	assert.Greater(t, floats.Distance(want, s.enumerate(t, y, nil), math.Inf(1)), 1e-4)
}

// Checks of odd weight show a flipped sign.
func TestJointDecodesCleanPagesOfSeveralWords(t *testing.T) {
	rng := testutil.Rand(3)
	s := newJointSystem(t, 60, 4, 6, jointCode(t, 8, [][]int{{0, 1, 2}, {2, 3, 4, 5, 6}, {0, 5, 7}}))
	var err error
	s.il, err = pipeline.NewRandomInterleaver(4, 6, rng)
	require.NoError(t, err)
	for _, rx := range []softReceiver{s.joint(t, pipeline.JointConfig{NoEarlyStop: true}), s.reference(t, pipeline.RegionJointConfig{Solver: gbp.SolverConfig{Iterations: 100}})} {
		data, y := s.send(t, rng)
		got := make([]uint8, len(data))
		status, err := rx.Receive(got, y)
		require.NoError(t, err)
		assert.True(t, status.Converged)
		assert.Equal(t, data, got)

		for _, scale := range []float64{5, 1e307} {
			sum := floats.Sum(s.ones(t, rx, testutil.Normal(rng, 4, 6, scale)))
			assert.False(t, math.IsNaN(sum))
		}
		for want, call := range map[error]struct {
			data []uint8
			y    tdmr.Samples
		}{tdmr.ErrShape: {got, tdmr.Track(y.Data)}, tdmr.ErrNotFinite: {got, testutil.Normal(rng, 4, 6, math.NaN())}} {
			_, err = rx.Receive(call.data, call.y)
			assert.ErrorIs(t, err, want)
		}
		_, err = rx.Receive(got[1:], y)
		assert.ErrorIs(t, err, tdmr.ErrShape)
	}
}

func TestJointTakesAnyRowWeight(t *testing.T) {
	rng := testutil.Rand(4)
	code := jointCode(t, 256, [][]int{rng.Perm(256)[:201], rng.Perm(256)[:150]})
	s := newJointSystem(t, 16, 16, 16, code)
	data, y := s.send(t, rng)
	rx, got := s.joint(t, pipeline.JointConfig{NoEarlyStop: true}), make([]uint8, len(data))
	status, err := rx.Receive(got, y)
	require.NoError(t, err)
	assert.True(t, status.Converged)
	assert.Equal(t, data, got)
	assert.Zero(t, testing.AllocsPerRun(2, func() { _, _ = rx.Receive(got, y) }))

	_, err = pipeline.NewRegionJoint(s.model, code, s.il, pipeline.RegionJointConfig{})
	assert.ErrorIs(t, err, tdmr.ErrTooLarge)
}

func TestJointConstructorsRefuseBadInput(t *testing.T) {
	s := newJointSystem(t, 8, 3, 4, jointCode(t, 6, [][]int{{0, 1, 2}}))
	for want, systems := range map[error][]jointSystem{
		tdmr.ErrParameter: {{nil, s.code, s.il}, {s.model, nil, s.il}, {s.model, s.code, nil}},
		tdmr.ErrShape:     {newJointSystem(t, 8, 3, 5, s.code), {s.model, s.code, new(pipeline.Interleaver)}},
		tdmr.ErrTooLarge:  {newJointSystem(t, 8, 1200, 1200, s.code)},
	} {
		for _, s := range systems {
			_, err := pipeline.NewJoint(s.model, s.code, s.il, pipeline.JointConfig{NoEarlyStop: true})
			assert.ErrorIs(t, err, want)
			_, err = pipeline.NewRegionJoint(s.model, s.code, s.il, pipeline.RegionJointConfig{})
			assert.ErrorIs(t, err, want)
		}
	}
	_, err := pipeline.NewJoint(s.model, s.code, s.il, pipeline.JointConfig{Rounds: -1})
	assert.ErrorIs(t, err, tdmr.ErrParameter)
}

// jointSectors is a (4,32) code on so many sectors, side by side.
func jointSectors(t testing.TB, sectors int) jointSystem {
	code, err := ldpc.ReadFile("../ldpc/testdata/sector_32768.qc", ldpc.ReadConfig{})
	require.NoError(t, err)
	return newJointSystem(t, 8.5, 128*sectors, 256, code)
}

func TestJointDecodesASectorInLittleMemory(t *testing.T) {
	s := jointSectors(t, 1)
	data, y := s.send(t, testutil.Rand(5))
	got := make([]uint8, len(data))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	status, err := s.joint(t, pipeline.JointConfig{}).Receive(got, y)
	runtime.ReadMemStats(&after)
	require.NoError(t, err)
	assert.True(t, status.Converged)
	assert.True(t, slices.Equal(data, got))
	t.Logf("%d rounds, %.0f MB", status.Iterations, float64(after.TotalAlloc-before.TotalAlloc)/1e6)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(120e6))
}

func BenchmarkJoint(b *testing.B) {
	for _, sectors := range []int{1, 2, 10} {
		b.Run(fmt.Sprintf("sectors=%d", sectors), func(b *testing.B) {
			s := jointSectors(b, sectors)
			data, y := s.send(b, testutil.Rand(6))
			rx := s.joint(b, pipeline.JointConfig{})
			status, err := rx.Receive(data, y)
			for b.Loop() {
				status, err = rx.Receive(data, y)
			}
			require.NoError(b, err)
			b.ReportMetric(float64(status.Iterations), "rounds")
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*status.Iterations*len(y.Data)), "ns/bit/round")
		})
	}
}
