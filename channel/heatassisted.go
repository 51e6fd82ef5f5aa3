package channel

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// boltzmann is in joules per kelvin.
const boltzmann = 1.380649e-23

// HeatAssistedConfig describes the islands, the hot spot and the field of a
// [HeatAssisted] writer. A field left at zero takes the value in brackets,
// which is of the order found in iron-platinum media.
type HeatAssistedConfig struct {
	// BitPitch [12] and TrackPitch [24] space the islands, in nm.
	BitPitch, TrackPitch float64
	// Volume [300] is that of an island, in nm³.
	Volume float64
	// Anisotropy [5e6], in J/m³, and Magnetization [1.1e6], in A/m, are K and M
	// at 0 K. Below the Curie temperature M falls as (1-T/Curie)^⅓ and K as M².
	Anisotropy, Magnetization float64
	// Curie [700], Ambient [300] and Peak [710] are temperatures in K. Peak is
	// that at the centre of the hot spot.
	Curie, Ambient, Peak float64
	// SpotWidth [24] is the full width at half maximum of the Gaussian hot
	// spot, in nm.
	SpotWidth float64
	// Lag [0] is how far the centre of the spot is past an island, in nm, at
	// the middle of that island's bit. An island keeps the last field that it
	// feels, so the best Lag grows with the heat.
	Lag float64
	// Field [1] is the write field μ₀H, in T.
	Field float64
	// Velocity [20] is that of the medium, in m/s, which is nm/ns.
	Velocity float64
	// Attempt [100] is the attempt frequency α, in GHz.
	Attempt float64
}

// HeatAssisted is the [IslandWriter] of heat-assisted recording on patterned
// media (Garani and Vasić, "Channels Engineering in Magnetic Recording", eq.
// 21). The probability P that an island has turned to the field grows as
//
//	dP/dt = α·(1-P)·exp(-Δ/kT),  Δ = (K(T) - M(T)·μ₀H)·V,
//
// while the hot spot passes. Eq. 22 prints Δ as (K-M)·V·H, which is no energy.
// A barrier below zero counts as zero.
//
// An island ends with the last bit to which it turned. A spot too cold leaves
// the old data, which is random; one too hot lets later bits, and later
// tracks, write over it. Tracks are written from the top down and from left to
// right, and no field is applied off the page. A HeatAssisted is immutable and
// may be shared.
type HeatAssisted struct {
	cfg HeatAssistedConfig
	// turns lists the bits that can turn an island, the last written first.
	turns []islandTurn
}

// islandTurn is the probability that an island turns to the bit at an offset.
type islandTurn struct {
	Offset
	probability float64
}

// NewHeatAssisted returns the writer. Three widths of the spot, and the lag,
// may together reach [MaxReach] islands.
func NewHeatAssisted(cfg HeatAssistedConfig) (*HeatAssisted, error) {
	for _, f := range []struct {
		name     string
		value    *float64
		standard float64
	}{
		{"bit pitch", &cfg.BitPitch, 12}, {"track pitch", &cfg.TrackPitch, 24}, {"volume", &cfg.Volume, 300},
		{"anisotropy", &cfg.Anisotropy, 5e6}, {"magnetization", &cfg.Magnetization, 1.1e6},
		{"Curie temperature", &cfg.Curie, 700}, {"ambient temperature", &cfg.Ambient, 300},
		{"peak temperature", &cfg.Peak, 710}, {"spot width", &cfg.SpotWidth, 24}, {"field", &cfg.Field, 1},
		{"velocity", &cfg.Velocity, 20}, {"attempt frequency", &cfg.Attempt, 100},
	} {
		*f.value = cmp.Or(*f.value, f.standard)
		if err := check.Range(f.name, *f.value, f.standard/1e6, f.standard*1e6); err != nil {
			return nil, err
		}
	}
	if err := check.Finite("lag", cfg.Lag); err != nil {
		return nil, err
	}
	if cfg.Peak < cfg.Ambient {
		return nil, fmt.Errorf("peak temperature: %w: %v K is below the ambient %v K", tdmr.ErrParameter, cfg.Peak, cfg.Ambient)
	}
	rows, cols := math.Ceil(3*cfg.SpotWidth/cfg.TrackPitch), math.Ceil((3*cfg.SpotWidth+math.Abs(cfg.Lag))/cfg.BitPitch)
	if reach := max(rows, cols); reach > MaxReach {
		return nil, fmt.Errorf("hot spot: %w: it reaches %v islands, and the limit is %d", tdmr.ErrTooLarge, reach, MaxReach)
	}
	w := &HeatAssisted{cfg: cfg}
	for r := int(rows); r >= -int(rows); r-- {
		for c := int(cols); c >= -int(cols); c-- {
			if o := (Offset{r, c}); w.FlipProbability(o) > 0x1p-53 {
				w.turns = append(w.turns, islandTurn{o, w.FlipProbability(o)})
			}
		}
	}
	return w, nil
}

// Barrier returns Δ, in joules, at a temperature in K.
func (w *HeatAssisted) Barrier(temperature float64) float64 {
	m := math.Cbrt(max(1-temperature/w.cfg.Curie, 0))
	const cubicNanometre = 1e-27
	return max(w.cfg.Anisotropy*m*m-w.cfg.Magnetization*m*w.cfg.Field, 0) * w.cfg.Volume * cubicNanometre
}

// FlipProbability returns the probability that an island turns to the field
// while the bit at offset o from it is written: the solution of eq. 21,
// 1 - exp(-α ∫ exp(-Δ/kT) dt), over that bit.
func (w *HeatAssisted) FlipProbability(o Offset) float64 {
	cfg := &w.cfg
	across := float64(o.Row) * cfg.TrackPitch
	rate := func(along float64) float64 {
		spot := math.Exp(-4 * math.Ln2 * (along*along + across*across) / (cfg.SpotWidth * cfg.SpotWidth))
		temperature := cfg.Ambient + (cfg.Peak-cfg.Ambient)*spot
		return cfg.Attempt * math.Exp(-w.Barrier(temperature)/(boltzmann*temperature))
	}
	// The rate has a kink where the barrier vanishes, so take short pieces.
	const pieces, points = 16, 8
	start, piece, sum := (float64(o.Col)-0.5)*cfg.BitPitch+cfg.Lag, cfg.BitPitch/pieces, 0.0
	for i := range pieces {
		from := start + float64(i)*piece
		sum += quad.Fixed(rate, from, from+piece, points, quad.Legendre{}, 0)
	}
	return -math.Expm1(-sum / cfg.Velocity)
}

// Write implements [IslandWriter].
func (w *HeatAssisted) Write(dst *tdmr.Bits, x tdmr.Bits, rng *rand.Rand) error {
	if err := prepareIslands(dst, x, rng); err != nil {
		return err
	}
	tdmr.RandomBits(dst.Data, rng)
	for i := range dst.Data {
		// One draw picks the last turn: each takes its share of what the later
		// ones leave.
		draw, left := rng.Float64(), 1.0
		for _, turn := range w.turns {
			r, c := i/x.Cols+turn.Row, i%x.Cols+turn.Col
			if uint(r) >= uint(x.Rows) || uint(c) >= uint(x.Cols) {
				continue
			}
			if left *= 1 - turn.probability; draw >= left {
				dst.Data[i] = x.At(r, c)
				break
			}
		}
	}
	return nil
}
