package capacity

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/ldpc"
)

// maxEXITBits is the most bits behind one point of an EXIT curve.
const maxEXITBits = 1 << 26

// EXITConfig holds the options of [DetectorEXIT] and [DecoderEXIT].
type EXITConfig struct {
	// Bits is the least number of bits behind each point; whole pages or words
	// are sent. Zero means 200,000, for a standard error of about 0.002 where
	// errors do not come in long bursts. The limit is 2^26.
	Bits int
}

// EXITPoint is a point of an extrinsic information transfer curve: ten Brink,
// "Convergence Behavior of Iteratively Decoded Parallel Concatenated Codes".
// All three informations are in bits for each sent bit.
type EXITPoint struct {
	// Prior is the information in the Gaussian LLRs that went in.
	Prior float64
	// Extrinsic is the information in the LLRs that came out, once the best
	// increasing function has corrected them. Scaling them does not change it.
	Extrinsic float64
	// AtFaceValue is 1 - E[log2(1 + e^-L)], with L signed by the sent bit. It
	// equals Extrinsic for true LLRs, and is less for over- or understated ones.
	AtFaceValue float64
}

// DetectorEXIT measures a detector's EXIT curve on random pages of the given
// shape, at each prior information from 0 to 1.
func DetectorEXIT(ctx context.Context, ch channel.Channel, det detector.Detector, rows, cols int, priors []float64, rng *rand.Rand, cfg EXITConfig) ([]EXITPoint, error) {
	if ch == nil || det == nil {
		return nil, fmt.Errorf("%w: the channel or the detector is nil", tdmr.ErrParameter)
	}
	if rows > 0 && cols > maxEXITBits/rows {
		return nil, fmt.Errorf("page: %w: %dx%d, and the limit is %d bits", tdmr.ErrTooLarge, rows, cols, maxEXITBits)
	}
	x, err := tdmr.NewPage[uint8](rows, cols)
	if err := cmp.Or(err, x.Validate()); err != nil {
		return nil, err
	}
	var y, ext tdmr.Samples
	prior := tdmr.LLRs{Rows: rows, Cols: cols, Data: make([]float64, len(x.Data))}
	return exitCurve(ctx, priors, rng, cfg, func(spread float64) ([]uint8, []float64, error) {
		tdmr.RandomBits(x.Data, rng)
		if err := cmp.Or(ch.Transmit(&y, x, rng), gaussianLLRs(prior.Data, x.Data, spread, rng)); err != nil {
			return nil, nil, err
		}
		_, err := det.Detect(&ext, y, prior)
		return x.Data, ext.Data, cmp.Or(err, check.Shape("detector's output", ext, rows, cols))
	})
}

// DecoderEXIT measures a decoder's EXIT curve on random words of a code, at
// each prior information from 0 to 1. A decoder that stops at the first
// codeword gives less than one that runs on.
func DecoderEXIT(ctx context.Context, enc ldpc.Encoder, dec ldpc.Decoder, priors []float64, rng *rand.Rand, cfg EXITConfig) ([]EXITPoint, error) {
	if enc == nil || dec == nil {
		return nil, fmt.Errorf("%w: the encoder or the decoder is nil", tdmr.ErrParameter)
	}
	if err := cmp.Or(check.Range("sent bits", enc.N(), 1, maxEXITBits), check.Range("data bits", enc.K(), 1, enc.N())); err != nil {
		return nil, err
	}
	data, word := make([]uint8, enc.K()), make([]uint8, enc.N())
	llr, ext := make([]float64, len(word)), make([]float64, len(word))
	return exitCurve(ctx, priors, rng, cfg, func(spread float64) ([]uint8, []float64, error) {
		tdmr.RandomBits(data, rng)
		if err := cmp.Or(enc.Encode(word, data), gaussianLLRs(llr, word, spread, rng)); err != nil {
			return nil, nil, err
		}
		_, err := dec.Decode(nil, ext, llr)
		return word, ext, err
	})
}

func exitCurve(ctx context.Context, priors []float64, rng *rand.Rand, cfg EXITConfig, frame func(spread float64) (sent []uint8, ext []float64, err error)) ([]EXITPoint, error) {
	if cfg.Bits > maxEXITBits {
		return nil, fmt.Errorf("bits: %w: %d, and the limit is %d", tdmr.ErrTooLarge, cfg.Bits, maxEXITBits)
	}
	if err := cmp.Or(check.Rand(rng), check.NonNegative("bits", float64(cfg.Bits))); err != nil {
		return nil, err
	}
	for _, prior := range priors {
		if err := check.Range("prior information", prior, 0, 1); err != nil {
			return nil, err
		}
	}
	points := make([]EXITPoint, len(priors))
	for i, prior := range priors {
		var given [2][]float64
		for spread := gaussianLLRSpread(prior); len(given[0])+len(given[1]) < cmp.Or(cfg.Bits, 200_000); {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			sent, ext, err := frame(spread)
			if err != nil {
				return nil, err
			}
			if err := cmp.Or(check.Bits("sent bits", tdmr.Track(sent)), check.LLRs("extrinsic LLRs", tdmr.Track(ext))); err != nil {
				return nil, err
			}
			for j, bit := range sent {
				given[bit] = append(given[bit], ext[j])
			}
		}
		points[i] = EXITPoint{Prior: prior, Extrinsic: monotoneInformation(given), AtFaceValue: faceValueInformation(given)}
	}
	return points, nil
}

// gaussianLLRs draws true LLRs of the bits with the standard deviation spread.
func gaussianLLRs(dst []float64, bits []uint8, spread float64, rng *rand.Rand) error {
	for i, bit := range bits {
		dst[i] = spread * spread / 2 * (1 - 2*float64(bit))
	}
	if math.IsInf(spread, 1) {
		return nil
	}
	return channel.AddNoise(dst, spread, rng)
}

// llrSurprise returns log2(1 + e^-llr).
func llrSurprise(llr float64) float64 {
	return (max(-llr, 0) + math.Log1p(math.Exp(-math.Abs(llr)))) / math.Ln2
}

// gaussianLLRSpread inverts ten Brink's J function by bisection.
func gaussianLLRSpread(information float64) float64 {
	if information == 0 || information == 1 {
		return information / (1 - information)
	}
	low, high := 0.0, 20.0
	for range 40 {
		spread := (low + high) / 2
		lost := quad.Fixed(func(z float64) float64 {
			return llrSurprise(spread*(spread/2+z)) * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi)
		}, -12, 8, 300, nil, 0)
		if 1-lost < information {
			low = spread
		} else {
			high = spread
		}
	}
	return high
}

func faceValueInformation(given [2][]float64) float64 {
	lost := 0.0
	for bit, llrs := range given {
		for _, llr := range llrs {
			lost += llrSurprise(llr * float64(1-2*bit))
		}
	}
	return 1 - lost/float64(len(given[0])+len(given[1]))
}

// monotoneInformation sorts the LLRs given each bit, and pools adjacent
// violators until the share of zeros rises from bin to bin. Unlike a
// histogram, that has no width to choose.
func monotoneInformation(given [2][]float64) float64 {
	slices.Sort(given[0])
	slices.Sort(given[1])
	total := [2]float64{float64(len(given[0])), float64(len(given[1]))}
	var bins [][2]float64
	for len(given[0])+len(given[1]) > 0 {
		least := math.Inf(1)
		for _, rest := range given {
			if len(rest) > 0 {
				least = min(least, rest[0])
			}
		}
		var bin [2]float64
		for bit := range given {
			for ; len(given[bit]) > 0 && given[bit][0] == least; given[bit] = given[bit][1:] {
				bin[bit]++
			}
		}
		for n := len(bins); n > 0 && bins[n-1][0]*bin[1] >= bin[0]*bins[n-1][1]; n-- {
			bin, bins = [2]float64{bin[0] + bins[n-1][0], bin[1] + bins[n-1][1]}, bins[:n-1]
		}
		bins = append(bins, bin)
	}
	n, sum := total[0]+total[1], 0.0
	for _, bin := range bins {
		for bit, count := range bin {
			if count > 0 {
				sum += count * math.Log2(count*n/((bin[0]+bin[1])*total[bit]))
			}
		}
	}
	return sum / n
}
