package ldpc

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/bp"
	"github.com/gotdmr/tdmr/internal/check"
)

// Rule is the way a check computes its messages.
type Rule uint8

const (
	// MinSum sends max(Scale·m - Offset, 0), where m is the least magnitude
	// among the check's other bits: Chen, Dholakia, Eleftheriou, Fossorier and
	// Hu, "Reduced-Complexity Decoding of LDPC Codes".
	MinSum Rule = iota
	// SumProduct is exact on a graph without cycles: Gallager, "Low-Density
	// Parity-Check Codes".
	SumProduct
)

// Schedule is the order in which messages pass.
type Schedule uint8

const (
	// Layered updates the checks in the order of H's rows, and each sees the
	// work of those before it. It needs about half the iterations of flooding:
	// Hocevar, "A Reduced Complexity Decoder Architecture via Layered Decoding
	// of LDPC Codes".
	Layered Schedule = iota
	// Flooding updates all checks from the last iteration's messages.
	Flooding
)

// Arithmetic is the type of a decoder's messages. Int8 and Float32 run on
// vector kernels, and give the same bits on every instruction set.
type Arithmetic uint8

const (
	// Fastest is Int8 for layered min-sum where the vector lanes can be
	// filled, by the checks of a circulant or tile of 8 bits or more or by the
	// frames of a batch. Elsewhere it is Float32, or Float64 if that is needed.
	Fastest Arithmetic = iota
	// Int8 is for layered min-sum. Each word is scaled so that the median
	// magnitude of its LLRs is 16 for checks of 6 bits, rising to 32 for checks
	// of 24 or with a third of the bits erased, and LLRs and messages are held
	// within ±63. Extrinsic LLRs thus saturate from two to four times that median.
	// Known bits do not count toward the median and are held to ±63 too, so
	// Float32 does better on a code with light checks that is shortened by half or
	// more. So it does within a few percent of the most erasures that a code can
	// restore.
	Int8
	// Float32 holds sum-product messages within ±40. For that rule it takes bits
	// that are in up to 120 checks, and rounds LLRs by about 1e-6.
	Float32
	// Float64 is the plain loop, written to be read. It holds sum-product
	// messages within ±700.
	Float64
)

// DecoderConfig holds the options of a decoder. The zero value is layered
// min-sum scaled by 0.75, for up to 50 iterations.
type DecoderConfig struct {
	Rule       Rule
	Schedule   Schedule
	Arithmetic Arithmetic
	// Iterations is the most that one call runs.
	Iterations int
	// Scale, at most 1, and Offset, an LLR, correct min-sum. A Scale of zero
	// means 0.75 without an Offset and 1 with one.
	Scale, Offset float64
	// NoEarlyStop runs every iteration, even once all checks are satisfied.
	NoEarlyStop bool
}

// minTile is the smallest circulant or tile whose checks are worth a vector.
const minTile = 8

// resolve checks cfg and fills in its defaults. lanesFilled says whether int8
// would pay.
func (cfg DecoderConfig) resolve(code *Code, lanesFilled bool) (DecoderConfig, error) {
	err := cmp.Or(
		check.Range("rule", cfg.Rule, MinSum, SumProduct),
		check.Range("schedule", cfg.Schedule, Layered, Flooding),
		check.Range("arithmetic", cfg.Arithmetic, Fastest, Float64),
		check.NonNegative("iterations", float64(cfg.Iterations)),
		check.Range("min-sum scale", cfg.Scale, 0, 1),
		check.NonNegative("min-sum offset", cfg.Offset),
	)
	if err != nil {
		return cfg, err
	}
	if cfg.Rule == SumProduct && (cfg.Scale != 0 && cfg.Scale != 1 || cfg.Offset != 0) {
		return cfg, fmt.Errorf("%w: a scale or offset is for min-sum, not sum-product", tdmr.ErrParameter)
	}
	cfg.Iterations = cmp.Or(cfg.Iterations, 50)
	if cfg.Scale == 0 {
		if cfg.Scale = 1; cfg.Rule == MinSum && cfg.Offset == 0 {
			cfg.Scale = 0.75
		}
	}

	layeredMinSum := cfg.Rule == MinSum && cfg.Schedule == Layered
	tooHeavy := cfg.Rule == SumProduct && code.maxColumnWeight() > bp.MaxColumnWeight
	switch {
	case cfg.Arithmetic == Int8 && !layeredMinSum:
		return cfg, fmt.Errorf("%w: int8 arithmetic is for layered min-sum only", tdmr.ErrParameter)
	case cfg.Arithmetic == Float32 && tooHeavy:
		return cfg, fmt.Errorf("%w: float32 sum-product takes bits that are in up to %d checks", tdmr.ErrTooLarge, bp.MaxColumnWeight)
	case cfg.Arithmetic != Fastest:
	case layeredMinSum && lanesFilled:
		cfg.Arithmetic = Int8
	case tooHeavy:
		cfg.Arithmetic = Float64
	default:
		cfg.Arithmetic = Float32
	}
	return cfg, nil
}

func (cfg DecoderConfig) rule(code *Code) bp.Rule {
	rule := bp.Rule{Flooding: cfg.Schedule == Flooding, Scale: cfg.Scale, Offset: cfg.Offset}
	if cfg.Rule == SumProduct {
		rule.Format = bp.NewFormat(code.maxColumnWeight())
	}
	return rule
}

func (c *Code) maxColumnWeight() int { return slices.Max(c.h.ColumnWeights()) }

func (c *Code) medianTarget() bp.Target {
	return bp.NewTarget(float64(c.h.Ones())/float64(c.Checks()), 1-float64(c.N())/float64(c.Columns()))
}

// vectorTiling returns the code's tiling if the kernels can use it, or nil.
func (c *Code) vectorTiling() *bp.Tiling {
	if c.tiling == nil || c.tiling.Size() < minTile || !permutationsOnly(c.tiling) {
		return nil
	}
	return c.tiling
}

// fitsVectorPerEdge reports whether a whole vector for each message, as a
// batch needs, stays within a few hundred megabytes.
func (c *Code) fitsVectorPerEdge() bool { return c.h.Ones()+3*c.Columns() <= 1<<22 }
