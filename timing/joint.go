package timing

import (
	"cmp"
	"fmt"
	"math"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/check"
)

const (
	// maxJointMask is the largest number of columns in the mask of a [Joint].
	maxJointMask = 5
	// maxJointBranches is the largest product, for a [Joint], of a page's
	// columns, the offsets on the grid, and 2 to the power of the mask's columns.
	maxJointBranches = 1 << 26
)

// JointConfig holds the options of a [Joint].
type JointConfig struct {
	// Levels, from 2 to 9, is the number of offsets on the grid, each way. The
	// default is 3. Their spacing follows from the walk and the noise.
	Levels int
	// Iterations, up to 100, is the number of passes over the page that Detect makes,
	// each followed by the page's detector. The default is 2. Resume makes one.
	Iterations int
}

// Joint is joint timing recovery and detection in two dimensions (Fig. 23).
//
// The preamble gives the first row's shifts and the frequency offsets, which the
// data goes on to refine. The rows so far predict the shifts of the next, and a grid of offsets round that
// prediction follows a Markov chain along the row. The row is sampled at every
// offset, and one trellis over offsets and bits weighs them together. At the end
// of the page, what later rows have shown is carried back up it, and the page's
// detector runs on samples at those instants. In a further round, its LLRs stand
// in for the rows that the first had to guess.
//
// The survey gives the scheme in outline. Here the grid moves with the estimate,
// so a few offsets cover any drift, and the estimate is the posterior mean.
//
// Joint is a [detector.Resumer] like [Synchronized], but a turbo loop improves its
// timing too. It serves one goroutine.
type Joint struct {
	backEnd
	acquirer *acquirer
	decider  *rowDecider
	trellis  *jointTrellis
	rounds   int
	// down and along follow what all of a row's shifts have in common.
	down, along rowTrend
	// first holds the first estimate for the top row.
	first []Shift
	// predicted holds each row's shifts as the rows above foretold them.
	predicted Field
	ahead     []Shift
}

// NewJoint returns the joint receiver for the page that in reads. walk, from
// 1e-4 to 1 each way, is the step of the random walk that it expects, as in a
// [Drift]; like a loop's bandwidth, it need only be roughly right. det must suit
// [Format.Model]. The preamble must do for a [PageLoop]. The mask may be 5
// columns wide, and the product of the page's columns, the offsets on the grid
// and 2 to the power of that width may reach 2^26.
func NewJoint(in *Interpolator, walk Shift, det detector.Detector, cfg JointConfig) (*Joint, error) {
	levels, rounds := cmp.Or(cfg.Levels, 3), cmp.Or(cfg.Iterations, 2)
	a, err := newPageAcquirer(in)
	if err := cmp.Or(err, check.Present("detector", det), walk.within("walk", 1e-4, 1), check.Range("levels", levels, 2, 9), check.Range("iterations", rounds, 1, 100)); err != nil {
		return nil, err
	}
	f := in.format
	rows, cols := f.Written()
	if f.mask.Cols > maxJointMask {
		return nil, fmt.Errorf("mask: %w: %d columns, and the limit is %d", tdmr.ErrTooLarge, f.mask.Cols, maxJointMask)
	}
	if perCol := levels * levels << f.mask.Cols; cols > maxJointBranches/perCol {
		return nil, fmt.Errorf("%w: %d columns of %d branches, and the limit is %d in all", tdmr.ErrTooLarge, cols, perCol, maxJointBranches)
	}
	d, slope := newRowDecider(f), f.slopePower()
	// Past this variance a sample says nothing, and the filter's design overflows.
	const useless = 1e4
	measurement := Shift{min(d.noise/slope.Row, useless), min(d.noise/slope.Col, useless)}
	down, along := newOffsetAxis(levels, walk.Row, measurement.Row), newOffsetAxis(levels, walk.Col, measurement.Col)
	j := &Joint{
		backEnd: backEnd{in: in, detector: det}, acquirer: a, decider: d, rounds: rounds,
		down: newRowTrend(walk.Row, measurement.Row, cols), along: newRowTrend(walk.Col, measurement.Col, cols),
		trellis: newJointTrellis(down, along, f.mask.Cols, cols+f.along.anchor), first: make([]Shift, cols), ahead: make([]Shift, cols),
	}
	return j, cmp.Or(j.timing.Resize(rows, cols), j.predicted.Resize(rows, cols))
}

// Detect implements [detector.Detector]. The status counts the rounds.
func (j *Joint) Detect(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (status tdmr.Status, err error) {
	j.started = false
	if err := j.prepare(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	j.decider.reset()
	j.acquirer.followBand(j.first, y)
	j.down.frequency, j.along.frequency = 0, 0
	for round := 1; round <= j.rounds && err == nil; round++ {
		status, err = j.round(*dst, y)
		status.Iterations = round
	}
	return status, err
}

// Resume implements [detector.Resumer].
func (j *Joint) Resume(dst *tdmr.LLRs, y tdmr.Samples, prior tdmr.LLRs) (tdmr.Status, error) {
	if err := j.prepareResume(dst, y, prior); err != nil {
		return tdmr.Status{}, err
	}
	status, err := j.round(*dst, y)
	status.Iterations = 1
	return status, err
}

// Timing returns the estimate of the last round. It holds until the next call.
func (j *Joint) Timing() Field { return j.timing }

func (j *Joint) round(dst tdmr.LLRs, y tdmr.Samples) (tdmr.Status, error) {
	if j.started {
		j.takeBeliefs()
	}
	j.filterDown(y)
	j.smoothUp()
	for r := range j.timing.Rows {
		j.in.sampleRow(j.decider.samples.Row(r), y, r, j.timing.Row(r))
	}
	return j.detect(dst, j.decider.samples, false)
}

// takeBeliefs gives the decider what the detector and the prior say of the bits.
func (j *Joint) takeBeliefs() {
	for b := j.in.format.dataRow; b < j.llr.Rows; b++ {
		levels, prior := j.decider.bitRow(b), j.prior.Row(b)
		for c, llr := range j.llr.Row(b) {
			levels[c] = -math.Tanh((min(max(llr, -largestCost), largestCost) + prior[c]) / 2)
		}
		j.decider.weighDoubt(b)
	}
}

// filterDown estimates each row's shifts from its samples and the rows above.
func (j *Joint) filterDown(y tdmr.Samples) {
	d, t := j.decider, j.trellis
	j.down.restart()
	j.along.restart()
	copy(j.predicted.Row(0), j.first)
	for r := range j.timing.Rows {
		centre, shifts, end := j.predicted.Row(r), j.timing.Row(r), j.timing.Rows
		if r > 0 {
			copy(centre, j.timing.Row(r-1))
			j.predict(centre)
		}
		if !j.started {
			end = j.guessAhead(y, r)
		}
		j.setBranches(y, r, end)
		t.solve()
		offsets := t.meanOffset[j.in.format.along.anchor:]
		var mean Shift
		for _, offset := range offsets {
			mean = mean.plus(offset.times(1 / float64(len(offsets))))
		}
		common := Shift{j.down.update(mean.Row), j.along.update(mean.Col)}
		for c, offset := range offsets {
			shifts[c] = centre[c].plus(offset).plus(common)
		}
		j.in.sampleRow(d.samples.Row(r), y, r, shifts)
		if b := d.mainRow(r); !j.started && d.isData(b) {
			copy(d.bitRow(b), t.meanLevel)
			d.weighDoubt(b)
		}
	}
}

// predict turns a row of shifts into the forecast of the next.
func (j *Joint) predict(row []Shift) {
	carry(row, slopeOf(row))
	for c := range row {
		row[c] = row[c].plus(Shift{j.down.frequency, j.along.frequency})
	}
}

// guessAhead samples, at their forecast places, the rows that it takes to decide
// the last bits under row r, and decides those. Left unknown, they would push
// the estimate away from them. It returns the end of the sampled rows.
func (j *Joint) guessAhead(y tdmr.Samples, r int) (end int) {
	d := j.decider
	end = min(r+d.strongest+1, d.samples.Rows)
	if d.strongest == 0 {
		return end
	}
	copy(j.ahead, j.predicted.Row(r))
	for s := r; s < end; s++ {
		j.in.sampleRow(d.samples.Row(s), y, s, j.ahead)
		j.predict(j.ahead)
	}
	d.decide(d.front, d.mainRow(r)+d.strongest, end)
	return end
}

// setBranches gives the trellis the costs of the bits that row r sees best, at
// each offset of that row. The other rows of samples before end stay in place.
func (j *Joint) setBranches(y tdmr.Samples, r, end int) {
	d, t, f := j.decider, j.trellis, j.in.format
	b, means, centre, grid := d.mainRow(r), d.single.means[d.strongest], j.predicted.Row(r), len(t.offsets)
	d.setCosts(d.single, b, end, r)
	weight := 0.5 / d.ideal(d.rest, r, b, 1)
	own := t.spare[:grid]
	for k := range t.meanLevel {
		c, w := k-f.along.anchor, 0.0
		if c >= 0 {
			w = weight
			for g, offset := range t.offsets {
				own[g] = j.in.sample(y, r, c, centre[c].plus(offset)) - d.rest[c]
			}
		}
		prior := math.Inf(1)
		if b >= 0 && b < j.prior.Rows && k < j.prior.Cols {
			prior = j.prior.At(b, k)
		}
		ofBit, branches := [2]float64{max(-prior, 0), max(prior, 0)}, t.step(k)
		for pattern, mean := range means {
			base, costs := d.single.costs[k*len(means)+pattern]+ofBit[pattern&1], branches[pattern*grid:][:grid]
			for g, v := range own {
				costs[g] = base + w*(v-mean)*(v-mean)
			}
		}
	}
}

// smoothUp is the smoother of Rauch, Tung and Striebel: each row takes a share
// of the amount by which the row below turned out to differ from its forecast.
func (j *Joint) smoothUp() {
	keep := Shift{1 - j.down.gain, 1 - j.along.gain}
	for r := j.timing.Rows - 2; r >= 0; r-- {
		shifts, below, forecast := j.timing.Row(r), j.timing.Row(r+1), j.predicted.Row(r+1)
		last := len(shifts) - 1
		surprise := below[last].minus(forecast[last])
		for c := last; c >= 0; c-- {
			surprise = surprise.plus(below[c].minus(forecast[c])).times(0.5)
			shifts[c] = shifts[c].plus(surprise.scaled(keep))
		}
	}
}
