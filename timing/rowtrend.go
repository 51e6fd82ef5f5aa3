package timing

// The standard deviations that a [rowTrend] expects, at the top of a page, of
// the error of the first estimate and of the frequency offset.
const startPhaseError, startFrequencyError = 0.05, 0.01

// rowTrend is a Kalman filter for one direction of a row's mean shift, and for
// its growth from row to row. The chain of offsets alone has the gain that suits
// a known frequency offset, which is too little near the top of a page.
type rowTrend struct {
	frequency float64
	// gain is the share of a common error that the chain's offsets take up.
	gain float64
	// The variances of the mean's step and of its measurement.
	step, measurement float64
	// The covariance of the errors in the forecast mean and the frequency.
	ofPhase, ofBoth, ofFrequency float64
}

func newRowTrend(walk, measurement float64, cols int) rowTrend {
	density := forecastError(0, walk, measurement)
	return rowTrend{gain: density / (density + measurement), step: 4 * walk * walk / float64(cols), measurement: measurement / float64(cols)}
}

// restart goes back to the top of the page, and keeps the frequency.
func (t *rowTrend) restart() {
	t.ofPhase, t.ofBoth, t.ofFrequency = startPhaseError*startPhaseError, 0, startFrequencyError*startFrequencyError
}

// update takes the mean of a row's offsets, and returns what to add to them all.
func (t *rowTrend) update(mean float64) float64 {
	miss, total := mean/t.gain, t.ofPhase+t.measurement
	phaseGain, frequencyGain := t.ofPhase/total, t.ofBoth/total
	t.frequency += frequencyGain * miss

	t.ofFrequency -= frequencyGain * t.ofBoth
	both := (1 - phaseGain) * t.ofBoth
	t.ofPhase = (1-phaseGain)*t.ofPhase + 2*both + t.ofFrequency + t.step
	t.ofBoth = both + t.ofFrequency
	return phaseGain*miss - mean
}
