package itpp

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/testutil"
)

var (
	epr4    = []float64{1, 1, -1, -1}
	methods = map[detector.TrackMethod]string{detector.TrackBCJR: "exact", detector.TrackMaxLog: "maxlog"}
)

// pair holds both detectors, loaded with one track.
type pair struct {
	peer          *siso
	ours          *detector.Track
	y, prior, ext tdmr.Samples
}

func newPair(t testing.TB, taps []float64, db float64, bits int, cfg detector.TrackConfig) *pair {
	// Leading zeros put the first tap at the mask's anchor.
	mask := tdmr.Track(slices.Concat(make([]float64, len(taps)-1), taps))
	sigma, rng := channel.SigmaFromSNR(db, channel.Energy(mask)), testutil.Rand(1)
	model, err := channel.NewLinearModel(mask, sigma, channel.ModelConfig{})
	require.NoError(t, err)
	p := &pair{peer: newSISO(taps, sigma, cfg.Precoder, cfg.Tail > 0, cfg.Method == detector.TrackMaxLog), prior: testutil.Normal(rng, 1, bits, 1)}
	t.Cleanup(p.peer.free)
	x := testutil.Bits(rng, 1, bits)
	clear(x.Data[bits-cfg.Tail:])
	require.NoError(t, model.Transmit(&p.y, x, rng))
	p.peer.load(p.y.Data, p.prior.Data)
	p.ours, err = detector.NewTrack(model, cfg)
	require.NoError(t, err)
	return p
}

func (p *pair) detect(t testing.TB) {
	if _, err := p.ours.Detect(&p.ext, p.y, p.prior); err != nil {
		t.Fatal(err)
	}
}

func TestLLRsAgree(t *testing.T) {
	worst := 0.0
	for _, taps := range [][]float64{epr4, {1, -1}, {1, 1.7, 0.9, 0.1, -0.2}} {
		for _, cfg := range []detector.TrackConfig{{}, {Tail: len(taps) - 1}, {Precoder: channel.NRZI}, {Precoder: channel.InterleavedNRZI}} {
			for cfg.Method = range methods {
				for _, db := range []float64{0, 8, 14} {
					p := newPair(t, taps, db, 2000, cfg)
					p.peer.equalize()
					p.detect(t)
					// The bits of a tail are known, and have infinite LLRs.
					for k, want := range p.peer.extrinsic()[:p.y.Cols-cfg.Tail] {
						require.InDelta(t, want, p.ext.Data[k], 1e-8, "taps %v, %+v, %v dB, bit %d", taps, cfg, db, k)
						worst = max(worst, math.Abs(want-p.ext.Data[k]))
					}
				}
			}
		}
	}
	t.Logf("largest difference: %.2g", worst)
}

func threadTime(b *testing.B) time.Duration {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &now); err != nil {
		b.Fatal(err)
	}
	return time.Duration(now.Nano())
}

// BenchmarkEPR4 alternates the two, with priors, at 8 dB.
func BenchmarkEPR4(b *testing.B) {
	for _, method := range []detector.TrackMethod{detector.TrackBCJR, detector.TrackMaxLog} {
		for _, bits := range []int{4096, 32768} {
			b.Run(fmt.Sprint(methods[method], "/", bits), func(b *testing.B) {
				runtime.LockOSThread()
				defer runtime.UnlockOSThread()
				const repeats = 10
				p := newPair(b, epr4, 8, bits, detector.TrackConfig{Method: method})
				p.peer.equalize()
				p.detect(b)
				var peer, ours time.Duration
				for b.Loop() {
					start := threadTime(b)
					for range repeats {
						p.peer.equalize()
					}
					middle := threadTime(b)
					for range repeats {
						p.detect(b)
					}
					peer, ours = peer+middle-start, ours+threadTime(b)-middle
				}
				megabits := float64(b.N) * repeats * float64(bits) / 1e6
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(megabits/peer.Seconds(), "itpp-Mb/s")
				b.ReportMetric(megabits/ours.Seconds(), "tdmr-Mb/s")
				b.ReportMetric(peer.Seconds()/ours.Seconds(), "ratio")
			})
		}
	}
}
