package libfec

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr/rs"
)

func convert[To, From ~uint8 | ~uint16 | ~uint32](from []From) []To {
	to := make([]To, len(from))
	for i, v := range from {
		to[i] = To(v)
	}
	return to
}

// received returns a random codeword, and a copy with errors at some places.
func received[T rs.Symbol](t testing.TB, code *rs.Code[T], places []int, rng *rand.Rand) (sent, got []T) {
	size := 1 << code.SymbolBits()
	sent = make([]T, code.N())
	for i := range sent {
		sent[i] = T(rng.IntN(size))
	}
	require.NoError(t, code.Encode(sent, sent[:code.K()]))
	got = slices.Clone(sent)
	for _, i := range places {
		got[i] ^= T(1 + rng.IntN(size-1))
	}
	return sent, got
}

// randomConfig draws every parameter, until the polynomial is primitive and the
// step fits.
func randomConfig(m int, rng *rand.Rand) rs.Config {
	order := 1<<m - 1
	for {
		cfg := rs.Config{
			SymbolBits: m, Poly: 1<<m | rng.IntN(order) | 1, N: 2 + rng.IntN(order-1),
			// libfec multiplies these in a C int, and reduces slowly.
			FirstRoot: rng.IntN(min(order, 1000)), RootStep: 1 + rng.IntN(min(order-1, 20)),
		}
		cfg.K = cfg.N - 1 - rng.IntN(min(cfg.N-1, 8+80000/(order+200)))
		if _, err := rs.New[uint16](cfg); err == nil {
			return cfg
		}
	}
}

func TestAgreementOverRandomCodes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for m := 3; m <= 16; m++ {
		for range 20 {
			agree[uint16, uint32](t, randomConfig(m, rng), rng)
			if m <= 8 {
				agree[uint8, uint8](t, randomConfig(m, rng), rng)
			}
		}
	}
}

func agree[T rs.Symbol, P Symbol](t *testing.T, cfg rs.Config, rng *rand.Rand) {
	code, err := rs.New[T](cfg)
	require.NoError(t, err)
	peer, decoder, parity := New[P](cfg), code.NewDecoder(), cfg.N-cfg.K
	require.NotNil(t, peer, "%+v", cfg)
	defer peer.Close()
	for trial := range 6 {
		erasures := trial % 2 * rng.IntN(parity+1)
		errors := (parity - erasures) / 2
		if trial >= 4 {
			errors = rng.IntN(errors + 1)
		}
		places := rng.Perm(cfg.N)[:erasures+errors]
		sent, got := received(t, code, places, rng)

		theirs := convert[P](sent)
		clear(theirs[cfg.K:])
		peer.Encode(theirs)
		require.Equal(t, sent[cfg.K:], convert[T](theirs[cfg.K:]), "parity of %+v", cfg)

		theirs = convert[P](got)
		theirCount := peer.Decode(theirs, places[:erasures])
		fixed, err := decoder.Decode(got, places[:erasures])
		require.NoError(t, err)
		require.Equal(t, theirCount, fixed, "%+v", cfg)
		require.True(t, slices.Equal(got, convert[T](theirs)) && slices.Equal(got, sent), "corrections of %+v", cfg)
	}
}

// BenchmarkSideBySide alternates the two libraries on the same words, and
// reports megabytes of data for each second of the thread's processor time.
func BenchmarkSideBySide(b *testing.B) {
	sideBySide[uint8, uint8](b, rs.Config{SymbolBits: 8, Poly: 0x11d, FirstRoot: 1, RootStep: 1, N: 255, K: 239})
	sideBySide[uint16, uint32](b, rs.Config{SymbolBits: 10, Poly: 0x409, FirstRoot: 1, RootStep: 1, N: 450, K: 410})
	sideBySide[uint16, uint32](b, rs.Config{SymbolBits: 12, Poly: 0x1053, FirstRoot: 1, RootStep: 1, N: 2795, K: 2731})
}

func sideBySide[T rs.Symbol, P Symbol](b *testing.B, cfg rs.Config) {
	code, err := rs.New[T](cfg)
	require.NoError(b, err)
	peer, decoder, rng := New[P](cfg), code.NewDecoder(), rand.New(rand.NewPCG(3, 4))
	defer peer.Close()
	for _, job := range []struct {
		name   string
		errors int
	}{{"encode", 0}, {"clean", 0}, {"errors", code.Radius()}} {
		ours, theirs := make([][]T, 1<<18/cfg.N), make([][]P, 1<<18/cfg.N)
		for i := range ours {
			_, ours[i] = received(b, code, rng.Perm(cfg.N)[:job.errors], rng)
			theirs[i] = convert[P](ours[i])
		}
		word, peerWord, encode := make([]T, cfg.N), make([]P, cfg.N), job.name == "encode"
		b.Run(fmt.Sprintf("%d_%d/%s", cfg.N, cfg.K, job.name), func(b *testing.B) {
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			var ourTime, peerTime time.Duration
			for b.Loop() {
				start := ThreadTime()
				for _, in := range ours {
					fixed := 0
					if encode {
						err = code.Encode(word, in[:cfg.K])
					} else {
						copy(word, in)
						fixed, err = decoder.Decode(word, nil)
					}
					if err != nil || fixed != job.errors {
						b.Fatal(fixed, err)
					}
				}
				middle := ThreadTime()
				for _, in := range theirs {
					if copy(peerWord, in); encode {
						peer.Encode(peerWord)
					} else if fixed := peer.Decode(peerWord, nil); fixed != job.errors {
						b.Fatal(fixed)
					}
				}
				ourTime += middle - start
				peerTime += ThreadTime() - middle
			}
			megabytes := float64(b.N*len(ours)*cfg.K*cfg.SymbolBits) / 8e6
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(megabytes/ourTime.Seconds(), "tdmr-MB/s")
			b.ReportMetric(megabytes/peerTime.Seconds(), "libfec-MB/s")
			b.ReportMetric(peerTime.Seconds()/ourTime.Seconds(), "ratio")
		})
	}
}
