package ldpc

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/cpu"
	"github.com/gotdmr/tdmr/internal/testutil"
)

// Speeds are in sent bits, at ten iterations, loading and storing included.
var tenIterations = DecoderConfig{Iterations: 10, NoEarlyStop: true}

func reportSpeed(b *testing.B, bitsPerOp int) {
	b.ReportMetric(float64(b.N)*float64(bitsPerOp)/b.Elapsed().Seconds()/1e6, "Mb/s")
}

// benchmarkInt8 takes a word that decodes, so the last syndrome is checked in full.
func benchmarkInt8(b *testing.B, level cpu.Level, code *Code) {
	d, err := newBPDecoder(level, code, tenIterations)
	require.NoError(b, err)
	data, _, llr := noisyWord(b, code, 0.48, testutil.Rand(1))
	whole := make([]int8, len(llr))
	for i, l := range llr {
		whole[i] = int8(math.Round(2 * l))
	}
	b.ReportAllocs()
	for b.Loop() {
		if _, err := d.DecodeInt8(data, nil, whole); err != nil {
			b.Fatal(err)
		}
	}
	reportSpeed(b, code.N())
}

func benchmarkBatch(b *testing.B, code *Code, cfg DecoderConfig, sigma float64) {
	d, err := NewBatchDecoder(code, cfg)
	require.NoError(b, err)
	rng, data, llr, status := testutil.Rand(1), make([][]uint8, d.Size()), make([][]float64, d.Size()), make([]tdmr.Status, d.Size())
	for w := range llr {
		data[w], _, llr[w] = noisyWord(b, code, sigma, rng)
	}
	b.ReportAllocs()
	for b.Loop() {
		if err := d.Decode(data, status, llr); err != nil {
			b.Fatal(err)
		}
	}
	reportSpeed(b, d.Size()*code.N())
}

func with(rule Rule, schedule Schedule, arithmetic Arithmetic) DecoderConfig {
	cfg := tenIterations
	cfg.Rule, cfg.Schedule, cfg.Arithmetic = rule, schedule, arithmetic
	return cfg
}

func macKayCode(t testing.TB) *Code {
	code, err := ReadFile(testutil.Reference(t, "matrices", "MACKAY_4000_8000.alist"), ReadConfig{})
	require.NoError(t, err)
	return code
}

func BenchmarkSectorMinSum(b *testing.B) { benchmarkInt8(b, cpu.Best(), sectorCode(b)) }

// BenchmarkPageMinSum has the sector's size and weights, in tiles of 32x32.
func BenchmarkPageMinSum(b *testing.B) {
	benchmarkInt8(b, cpu.Best(), tileCode(b, testutil.Rand(1), TileLayout{Rows: 32, Cols: 32, Down: 4, Across: 8}, 4, 0))
}

func BenchmarkSectorSumProduct(b *testing.B) {
	benchmarkBatch(b, sectorCode(b), with(SumProduct, Flooding, Fastest), 0.5)
}

func BenchmarkSectorPlain(b *testing.B) {
	b.Run("minsum", func(b *testing.B) { benchmarkBatch(b, sectorCode(b), with(MinSum, Layered, Float64), 0.5) })
	b.Run("spa", func(b *testing.B) { benchmarkBatch(b, sectorCode(b), with(SumProduct, Flooding, Float64), 0.5) })
}

func BenchmarkMacKayMinSum(b *testing.B) { benchmarkBatch(b, macKayCode(b), tenIterations, 0.84) }

func BenchmarkMacKaySumProduct(b *testing.B) {
	benchmarkBatch(b, macKayCode(b), with(SumProduct, Flooding, Fastest), 0.84)
}

func BenchmarkMacKaySumProductOneWord(b *testing.B) {
	code := macKayCode(b)
	d := newDecoder(b, code, with(SumProduct, Layered, Fastest))
	data, _, llr := noisyWord(b, code, 0.84, testutil.Rand(1))
	for b.Loop() {
		if _, err := d.Decode(data, nil, llr); err != nil {
			b.Fatal(err)
		}
	}
	reportSpeed(b, code.N())
}

// BenchmarkSectorLoop is a whole frame of a sweep: data, encoding, noise, LLRs,
// ten iterations of decoding, and counting.
func BenchmarkSectorLoop(b *testing.B) {
	code, rng := sectorCode(b), testutil.Rand(1)
	d := newDecoder(b, code, tenIterations)
	awgn, err := channel.NewAWGN(0.5, channel.AWGNConfig{})
	require.NoError(b, err)
	data, word, _ := noisyWord(b, code, 0.5, rng)
	found := make([]uint8, code.K())
	var y tdmr.Samples
	for b.Loop() {
		tdmr.RandomBits(data, rng)
		errEncode, errSend := code.Encode(word, data), awgn.Transmit(&y, tdmr.Track(word), rng)
		floats.Scale(-2/(0.5*0.5), y.Data)
		_, errDecode := d.Decode(found, nil, y.Data)
		if _, err := tdmr.BitErrors(data, found); err != nil || errEncode != nil || errSend != nil || errDecode != nil {
			b.Fatal(err, errEncode, errSend, errDecode)
		}
	}
	reportSpeed(b, code.N())
}
