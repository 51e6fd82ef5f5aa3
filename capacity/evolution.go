package capacity

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/internal/density"
	"github.com/gotdmr/tdmr/ldpc"
)

// maxEvolutionEdges is the largest number of edges between checks and the bits
// of the page in [Evolve].
const maxEvolutionEdges = 1 << 25

const (
	// decodedError is the error probability that counts as zero.
	decodedError = 1e-6
	// An evolution has stalled once stallRounds rounds pass without its least
	// error falling by stallShare.
	stallRounds = 30
	stallShare  = 0.002
)

// EvolutionConfig holds the options of [Evolve] and [Threshold]. The bits of
// the page may have 2^25 edges to checks in all.
type EvolutionConfig struct {
	// Rows and Cols give the page of the Monte Carlo step. Zero means 512.
	Rows, Cols int
	// Rounds is the most rounds. Zero means 1000.
	Rounds int
	// CodeIterations is the number of flooding iterations of the code in a
	// round. Zero means 1, as in the full-graph receiver.
	CodeIterations int
	// Tolerance is the relative precision of the search in [Threshold], from
	// 1e-6 to 1. Zero means 0.002.
	Tolerance float64
	// AsPrinted follows the paper to the letter: the densities lie on a grid, the
	// detector's enters as a histogram, and every round draws its priors afresh.
	// That suits a detector that keeps no messages and is strictly extrinsic.
	// One that does keep them gathers evidence from the independent draws that
	// no decoder has, and its threshold comes out too high.
	AsPrinted bool
}

func (cfg EvolutionConfig) withDefaults() (EvolutionConfig, error) {
	cfg.Rows, cfg.Cols, cfg.Rounds = cmp.Or(cfg.Rows, 512), cmp.Or(cfg.Cols, 512), cmp.Or(cfg.Rounds, 1000)
	cfg.CodeIterations, cfg.Tolerance = cmp.Or(cfg.CodeIterations, 1), cmp.Or(cfg.Tolerance, 0.002)
	return cfg, cmp.Or(
		check.Positive("rounds", float64(cfg.Rounds)),
		check.Positive("code iterations", float64(cfg.CodeIterations)),
		check.Range("tolerance", cfg.Tolerance, 1e-6, 1),
	)
}

// Evolve predicts how a detector and a sum-product decoder of an endlessly long
// code take turns: section IV of Singla and O'Sullivan, "Joint Equalization and
// Decoding for Nonlinear Two-Dimensional Intersymbol Interference Channels". It
// returns the probability that a message from a bit to a check is wrong after
// each round, and whether that fell below 1e-6 before it stalled.
//
// The channel's step is a simulation: det runs on one page of random bits, and
// goes on from its messages if it is a [detector.Resumer]. The code's densities
// are populations of messages to and from those bits, and each check takes
// independent ones. A real graph returns some of a check's message to it by way
// of the channel's cycles, so at low rates a real decoder does a little worse.
//
// For the full-graph receiver, pass a [detector.SumProduct] of one iteration.
func Evolve(ctx context.Context, ch channel.Channel, det detector.Detector, ensemble ldpc.Ensemble, rng *rand.Rand, cfg EvolutionConfig) (wrong []float64, decoded bool, err error) {
	cfg, err = cfg.withDefaults()
	if err := cmp.Or(err, check.Rand(rng), ensemble.Validate()); err != nil {
		return nil, false, err
	}
	lambda, rho := ensemble.Lambda, ensemble.Rho
	if edges := float64(cfg.Rows) * float64(cfg.Cols) / bitsPerEdge(lambda)[len(lambda)-1]; edges > maxEvolutionEdges {
		return nil, false, fmt.Errorf("page: %w: %dx%d bits have %.0f edges, and the limit is %d", tdmr.ErrTooLarge, cfg.Rows, cfg.Cols, edges, maxEvolutionEdges)
	}
	step, err := newChannelStep(ch, det, cfg.Rows, cfg.Cols, rng)
	if err != nil {
		return nil, false, err
	}
	prior := make([]float64, cfg.Rows*cfg.Cols)
	var code codeHalf
	if cfg.AsPrinted {
		code = gridDensities{density.NewEvolution(evolutionGrid(), lambda, rho), rng}
	} else {
		code = newMessagePopulation(lambda, rho, len(prior), rng)
	}
	least, since := math.Inf(1), 0
	for len(wrong) < cfg.Rounds && since < stallRounds {
		if err := ctx.Err(); err != nil {
			return wrong, false, err
		}
		detected, err := step.run(prior)
		if err != nil {
			return wrong, false, fmt.Errorf("detector: %w", err)
		}
		p := code.iterate(prior, detected, cfg.CodeIterations)
		if wrong = append(wrong, p); p < decodedError {
			return wrong, true, nil
		}
		if since++; p < least*(1-stallShare) {
			least, since = p, 0
		}
	}
	return wrong, false, nil
}

// channelStep runs a detector on one page, with LLRs signed by the sent bits.
type channelStep struct {
	detect, again func(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error)
	x             tdmr.Bits
	y, prior, ext tdmr.Samples
}

func newChannelStep(ch channel.Channel, det detector.Detector, rows, cols int, rng *rand.Rand) (*channelStep, error) {
	if ch == nil || det == nil {
		return nil, fmt.Errorf("%w: the channel or the detector is nil", tdmr.ErrParameter)
	}
	s := &channelStep{detect: det.Detect, again: det.Detect}
	if warm, ok := det.(detector.Resumer); ok {
		s.again = warm.Resume
	}
	if err := cmp.Or(s.x.Resize(rows, cols), s.prior.Resize(rows, cols)); err != nil {
		return nil, err
	}
	tdmr.RandomBits(s.x.Data, rng)
	if err := ch.Transmit(&s.y, s.x, rng); err != nil {
		return nil, fmt.Errorf("channel: %w", err)
	}
	return s, nil
}

func (s *channelStep) run(prior []float64) ([]float64, error) {
	for i, bit := range s.x.Data {
		s.prior.Data[i] = prior[i] * float64(1-2*int(bit))
	}
	if _, err := s.detect(&s.ext, s.y, s.prior); err != nil {
		return nil, err
	}
	s.detect = s.again
	if err := cmp.Or(check.Shape("output", s.ext, s.x.Rows, s.x.Cols), check.LLRs("output", s.ext)); err != nil {
		return nil, err
	}
	for i, bit := range s.x.Data {
		s.ext.Data[i] *= float64(1 - 2*int(bit))
	}
	return s.ext.Data, nil
}

// NoisySystem returns a channel, and a detector for it, at a level of noise.
type NoisySystem func(sigma float64) (channel.Channel, detector.Detector, error)

// Threshold returns the greatest sigma at which [Evolve] decodes. It searches
// outward from guess and then bisects, with the same bits and the same noise,
// scaled, at every sigma. The result is thus that of one page: repeat it to
// see the spread, which grows with the rate of the code.
//
// It fails if there is no threshold within a factor of 1000 of guess.
func Threshold(ctx context.Context, system NoisySystem, ensemble ldpc.Ensemble, guess float64, rng *rand.Rand, cfg EvolutionConfig) (sigma float64, err error) {
	if system == nil {
		return 0, fmt.Errorf("system: %w: nil", tdmr.ErrParameter)
	}
	cfg, err = cfg.withDefaults()
	if err := cmp.Or(err, check.Positive("guess", guess), check.Rand(rng)); err != nil {
		return 0, err
	}
	seed := [2]uint64{rng.Uint64(), rng.Uint64()}
	low, high, stride := 0.0, math.Inf(1), 1.1
	for sigma = guess; high > low*(1+cfg.Tolerance); stride *= stride {
		ch, det, err := system(sigma)
		if err != nil {
			return 0, err
		}
		_, decoded, err := Evolve(ctx, ch, det, ensemble, rand.New(rand.NewPCG(seed[0], seed[1])), cfg)
		if err != nil {
			return 0, err
		}
		if decoded {
			low = sigma
		} else {
			high = sigma
		}
		switch {
		case low >= 1000*guess || high <= guess/1000:
			return 0, fmt.Errorf("%w: there is no threshold between sigma %v and %v", tdmr.ErrParameter, guess, sigma)
		case low == 0:
			sigma = max(high/stride, guess/1000)
		case math.IsInf(high, 1):
			sigma = min(low*stride, 1000*guess)
		default:
			sigma = low * math.Sqrt(high/low)
		}
	}
	return low, nil
}
