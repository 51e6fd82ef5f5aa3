package sim

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
)

// Estimate is a measured quantity with its 95% confidence interval.
type Estimate struct {
	Value, Low, High float64
}

// Point holds the error rates of one curve at one x.
type Point struct {
	Curve string
	X     float64

	Frames, FrameErrors, Bits, BitErrors int64
	// Undetected counts the failed frames that were reported as converged.
	// They are among FrameErrors.
	Undetected int64

	// FER has the exact interval of Clopper and Pearson.
	FER Estimate
	// BER has an interval that treats frames, not bits, as independent, so it
	// allows for errors that come in bursts. Without errors nothing is known
	// of the bursts, and its upper end is that of FER.
	BER Estimate

	MeanIterations float64
	Stopped        Reason
	// FirstFailure is the index of the first failed frame, or -1; see [Replay].
	FirstFailure int64
	// Elapsed is the wall time spent, summed over runs and shards. It is not
	// written to CSV, so that equal sweeps give equal files.
	Elapsed time.Duration
}

// Metric selects an error rate.
type Metric int

// The error rates.
const (
	BER Metric = iota // bit error rate
	FER               // frame error rate
)

// String returns "BER" or "FER".
func (m Metric) String() string {
	if m == FER {
		return "FER"
	}
	return "BER"
}

// Rate returns p.BER or p.FER.
func (p Point) Rate(m Metric) Estimate {
	if m == FER {
		return p.FER
	}
	return p.BER
}

// Select returns the points of one curve, in order of x.
func Select(points []Point, curve string) []Point {
	kept := slices.DeleteFunc(slices.Clone(points), func(p Point) bool { return p.Curve != curve })
	slices.SortStableFunc(kept, func(a, b Point) int { return cmp.Compare(a.X, b.X) })
	return kept
}

// Crossing returns the x at which a curve meets a target rate, by
// interpolating the logarithm of the rate between two neighbouring points
// with errors. Of several crossings it takes the one nearest the curve's
// better end. It never extrapolates: if no two such points enclose the
// target, the error matches [ErrNoValue].
//
// Low and High are where the ends of the points' intervals meet the target,
// and are infinite if that lies beyond the points.
func Crossing(points []Point, curve string, m Metric, target float64) (Estimate, error) {
	if err := cmp.Or(check.Positive("target", target), check.Range("target", target, 0, 1)); err != nil {
		return Estimate{}, err
	}
	points = Select(points, curve)
	if len(points) == 0 {
		return Estimate{}, fmt.Errorf("curve %q: %w: it has no points", curve, tdmr.ErrParameter)
	}
	// Walk from the better end toward the worse.
	toWorse := math.Inf(1)
	if points[0].Rate(m).Value > points[len(points)-1].Rate(m).Value {
		slices.Reverse(points)
		toWorse = -toWorse
	}
	points = slices.DeleteFunc(points, func(p Point) bool { return p.FrameErrors == 0 })
	meet := func(rate func(Estimate) float64, otherwise float64) float64 {
		for i, p := range points {
			a := rate(p.Rate(m))
			if a == target {
				return p.X
			}
			if i+1 == len(points) {
				break
			}
			next := points[i+1]
			if b := rate(next.Rate(m)); a > 0 && b > 0 && (a < target) != (b < target) {
				return p.X + (next.X-p.X)*math.Log(target/a)/math.Log(b/a)
			}
		}
		return otherwise
	}
	x := meet(func(e Estimate) float64 { return e.Value }, math.NaN())
	if math.IsNaN(x) {
		return Estimate{}, fmt.Errorf("curve %q: %w: no two points with errors enclose %v %g", curve, ErrNoValue, m, target)
	}
	hopeful := meet(func(e Estimate) float64 { return e.Low }, toWorse)
	cautious := meet(func(e Estimate) float64 { return e.High }, -toWorse)
	return Estimate{Value: x, Low: min(x, hopeful, cautious), High: max(x, hopeful, cautious)}, nil
}
