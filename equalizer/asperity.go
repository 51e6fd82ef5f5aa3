package equalizer

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
)

// AsperityFilterConfig holds the options of an [AsperityFilter].
type AsperityFilterConfig struct {
	// Window is the number of samples in the moving mean, from 4 to 1024. It
	// should be longer than an asperity's rise, and shorter than its decay.
	// Zero means 32.
	Window int
	// MaxDecay is the longest time constant to look for, from Window to a
	// million samples. Zero means 64 windows.
	MaxDecay float64
}

// AsperityFilter detects thermal asperities and removes them (Garani and
// Vasić, "Channels Engineering in Magnetic Recording", section IV). Where a
// moving mean of the read-back passes a threshold, it fits the start, rise,
// decay and amplitude of a [channel.Asperity] by least squares, and subtracts
// that. Unlike a high-pass filter, it leaves the rest of the track untouched,
// which perpendicular recording needs. It serves one goroutine.
type AsperityFilter struct {
	threshold float64
	window    int
	maxDecay  float64
	found     []channel.Asperity
}

// NewAsperityFilter returns the filter that acts where the magnitude of the
// moving mean passes threshold. Data alone cannot pass one that is above the
// peak of the noiseless read-back.
func NewAsperityFilter(threshold float64, cfg AsperityFilterConfig) (*AsperityFilter, error) {
	window := cmp.Or(cfg.Window, 32)
	maxDecay := cmp.Or(cfg.MaxDecay, 64*float64(window))
	for _, err := range []error{
		check.Positive("threshold", threshold), check.Range("window", window, 4, 1024),
		check.Range("longest decay", maxDecay, float64(window), 1e6),
	} {
		if err != nil {
			return nil, err
		}
	}
	return &AsperityFilter{threshold: threshold, window: window, maxDecay: maxDecay}, nil
}

// Remove writes y without its asperities to dst, which may be &y. It returns
// those that it found, so that a receiver can erase the bits under them too.
// The next call reuses the slice.
func (f *AsperityFilter) Remove(dst *tdmr.Samples, y tdmr.Samples) ([]channel.Asperity, error) {
	if err := check.Positive("threshold", f.threshold); err != nil {
		return nil, err
	}
	if err := check.Samples("read-back", y); err != nil {
		return nil, err
	}
	if err := dst.Resize(y.Rows, y.Cols); err != nil {
		return nil, err
	}
	copy(dst.Data, y.Data)
	f.found = f.found[:0]
	for r := range y.Rows {
		row := dst.Row(r)
		for alarm := f.nextAlarm(row, 0); alarm < len(row); alarm = f.nextAlarm(row, alarm+1) {
			a := f.fit(row[:f.horizon(row, alarm)], alarm)
			a.Row = r
			f.found = append(f.found, a)
			a.Amplitude = -a.Amplitude
			if err := a.AddTo(*dst); err != nil {
				return nil, err
			}
		}
	}
	return f.found, check.Samples("filtered page", *dst)
}

// nextAlarm returns the end of the first window, of those that start at from
// or later, whose mean passes the threshold. It returns len(y) if none does.
func (f *AsperityFilter) nextAlarm(y []float64, from int) int {
	sum, limit := 0.0, f.threshold*float64(f.window)
	for i := from; i < len(y); i++ {
		sum += y[i]
		if i-f.window >= from {
			sum -= y[i-f.window]
		}
		if i+1-from >= f.window && math.Abs(sum) > limit {
			return i
		}
	}
	return len(y)
}

// horizon returns the end of the samples that belong to the asperity of an
// alarm: where it must have died away, or where another begins.
func (f *AsperityFilter) horizon(y []float64, alarm int) int {
	end := min(alarm+f.window+int(6*f.maxDecay), len(y))
	lowest := math.Inf(1)
	for i := alarm + f.window; i+f.window <= end; i += f.window {
		mean := math.Abs(floats.Sum(y[i:][:f.window])) / float64(f.window)
		if mean > lowest+f.threshold {
			return i - f.window
		}
		lowest = min(lowest, mean)
	}
	return end
}

// fit searches the decay on a grid that gets finer around the best.
func (f *AsperityFilter) fit(y []float64, alarm int) channel.Asperity {
	shortest := float64(f.window) / 4
	best, bestScore := f.fitAtDecay(y, alarm, shortest)
	try := func(decay float64) {
		if a, score := f.fitAtDecay(y, alarm, min(decay, f.maxDecay)); score > bestScore {
			best, bestScore = a, score
		}
	}
	for decay := 2 * shortest; decay < 2*f.maxDecay; decay *= 2 {
		try(decay)
	}
	for ratio := math.Sqrt2; ratio > 1.01; ratio = math.Sqrt(ratio) {
		centre := best.Decay
		try(centre * ratio)
		try(centre / ratio)
	}
	return best
}

// fitAtDecay tries every start and peak near an alarm. The score is the root
// of the energy that subtracting the best takes from y.
func (f *AsperityFilter) fitAtDecay(y []float64, alarm int, decay float64) (best channel.Asperity, score float64) {
	first, lastPeak := max(alarm-2*f.window, 0), min(alarm+f.window, len(y)-1)
	best.Decay = decay
	// tail and tailEnergy are y·shape and shape·shape from the peak on.
	ratio, tail, tailEnergy := math.Exp(-1/decay), 0.0, 0.0
	for peak := min(lastPeak+int(10*decay), len(y)-1); peak >= first; peak-- {
		tail, tailEnergy = y[peak]+ratio*tail, 1+ratio*ratio*tailEnergy
		if peak > lastPeak {
			continue
		}
		// ramp is Σ (i-start)·y[i], and sum Σ y[i], between start and peak.
		ramp, sum := 0.0, 0.0
		for start := peak; start >= first; start-- {
			rise, dot, energy := float64(peak-start), tail, tailEnergy
			if start < peak {
				ramp += sum
				sum += y[start]
				dot, energy = tail+ramp/rise, tailEnergy+(rise-1)*(2*rise-1)/(6*rise)
			}
			if s := math.Abs(dot) / math.Sqrt(energy); s > score {
				best.Start, best.Rise, best.Amplitude, score = start, rise, dot/energy, s
			}
		}
	}
	return best, score
}
