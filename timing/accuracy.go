package timing

import (
	"cmp"
	"math"
)

// Accuracy tells how well an estimate follows the true timing.
type Accuracy struct {
	// Bias and Jitter are the mean and the root mean square of the estimate's
	// error, less the whole bit periods by which it has slipped.
	Bias, Jitter Shift
	// Slips counts the times that the error settled on another whole number of
	// bit periods, which it does on coming within a quarter of it. The error is
	// followed from zero down the first column, and from there along each row.
	Slips int
	// Slipped is the number of bits at which that whole number is not zero.
	Slipped int
}

// Compare measures an estimate against the true timing. It is for the
// experimenter: a receiver does not have the truth.
func Compare(estimate, truth Field) (Accuracy, error) {
	if err := cmp.Or(checkField("true timing", truth, truth.Rows, truth.Cols), checkField("estimate", estimate, truth.Rows, truth.Cols)); err != nil {
		return Accuracy{}, err
	}
	var a Accuracy
	var rowStart, power Shift
	for r := range truth.Rows {
		lock := rowStart
		for c, want := range truth.Row(r) {
			e := estimate.At(r, c).minus(want)
			if next := (Shift{settle(lock.Row, e.Row), settle(lock.Col, e.Col)}); next != lock {
				lock = next
				a.Slips++
			}
			if c == 0 {
				rowStart = lock
			}
			if lock != (Shift{}) {
				a.Slipped++
			}
			e = e.minus(lock)
			a.Bias, power = a.Bias.plus(e), power.plus(e.scaled(e))
		}
	}
	n := float64(len(truth.Data))
	a.Bias, a.Jitter = a.Bias.times(1/n), Shift{math.Sqrt(power.Row / n), math.Sqrt(power.Col / n)}
	return a, nil
}

func settle(lock, e float64) float64 {
	if nearest := math.Round(e); math.Abs(e-nearest) <= 0.25 {
		return nearest
	}
	return lock
}
