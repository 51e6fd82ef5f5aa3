package capacity

import (
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gotdmr/tdmr/sim"
)

// meanOf returns the mean with Student's 95% interval.
func meanOf(values []float64) sim.Estimate {
	n := float64(len(values))
	mean, deviation := stat.MeanStdDev(values, nil)
	half := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdErr(deviation, n)
	return sim.Estimate{Value: mean, Low: mean - half, High: mean + half}
}
