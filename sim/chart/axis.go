package chart

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/gotdmr/tdmr"
)

// maxMagnitude leaves room to add margins to a range without overflow.
const maxMagnitude = 1e300

// Extent is the span of an axis. The zero value fits the data.
type Extent struct{ Min, Max float64 }

func (r Extent) validate(name string, log bool) error {
	if r == (Extent{}) || r.Min < r.Max && max(-r.Min, r.Max) <= maxMagnitude && (!log || r.Min > 0) {
		return nil
	}
	return fmt.Errorf("%s: %w: a range from %v to %v", name, tdmr.ErrParameter, r.Min, r.Max)
}

// axis maps numbers to the unit interval.
type axis struct {
	Extent
	label               string
	log, flipped, whole bool
	seen                bool
	ticks               []tick
}

type tick struct {
	at             float64
	text, exponent string // A minor tick has neither.
}

func (t tick) width() vg.Length {
	return textWidth(t.text, tickSize) + textWidth(t.exponent, exponentSize)
}

func (t tick) write(c draw.Canvas, at vg.Point, align vg.Length) {
	at.X -= align * t.width()
	write(c, t.text, tickSize, at, 0)
	write(c, t.exponent, exponentSize, at.Add(vg.Point{X: textWidth(t.text, tickSize), Y: 3.2}), 0)
}

// shows reports whether v has a place on an axis of this kind.
func (a *axis) shows(v float64) bool {
	return math.Abs(v) <= maxMagnitude && (!a.log || v >= 1/maxMagnitude)
}

func (a *axis) include(v float64) {
	switch {
	case !a.shows(v):
	case a.seen:
		a.Min, a.Max = min(a.Min, v), max(a.Max, v)
	default:
		a.Min, a.Max, a.seen = v, v, true
	}
}

// fit takes the chosen range, or else widens that of the data by a share.
func (a *axis) fit(chosen Extent, margin float64) {
	switch {
	case chosen != Extent{}:
		a.Extent = chosen
	case !a.seen:
		a.Extent = Extent{0, 1}
		if a.log {
			a.Min = 0.1
		}
	case a.log:
		factor := 2.0
		if decades := math.Log10(a.Max) - math.Log10(a.Min); decades > 1e-9 {
			factor = math.Pow(10, min(decades*margin, 1))
		}
		a.Min, a.Max = a.Min/factor, a.Max*factor
	default:
		room := (a.Max - a.Min) * margin
		if size := max(-a.Min, a.Max); a.Max-a.Min <= max(1e-12*size, 1/maxMagnitude) {
			room = max(size/10, 0.5)
		}
		a.Min, a.Max = a.Min-room, a.Max+room
	}
}

// position is bounded, so that lines to distant points can still be clipped.
func (a *axis) position(v float64) vg.Length {
	share := (v - a.Min) / (a.Max - a.Min)
	if a.log {
		share = (math.Log(max(v, 1/maxMagnitude)) - math.Log(a.Min)) / (math.Log(a.Max) - math.Log(a.Min))
	}
	if a.flipped {
		share = 1 - share
	}
	return vg.Length(min(max(share, -1e6), 1e6))
}

// placeTicks labels at most about so many ticks.
func (a *axis) placeTicks(most float64) {
	a.ticks = nil
	most = max(most, 2)
	if a.log && a.Max/a.Min >= 5 {
		a.placeLogTicks(most)
		return
	}
	rough := (a.Max - a.Min) / most
	power := math.Pow(10, math.Floor(math.Log10(rough)))
	step := 10 * power
	for _, multiple := range []float64{5, 2, 1} {
		if multiple*power >= rough {
			step = multiple * power
		}
	}
	if a.whole {
		step = max(step, 1)
	}
	size, digits := max(-a.Min, a.Max), -int(math.Floor(math.Log10(step)+1e-9))
	first := math.Ceil(a.Min/step - 1e-9)
	for i := 0.0; i <= most+1 && (first+i)*step <= a.Max+1e-9*step; i++ {
		v := (first + i) * step
		text := strconv.FormatFloat(v, 'f', max(digits, 0), 64)
		if size >= 1e7 || size < 1e-3 {
			text = strconv.FormatFloat(v, 'g', 12, 64)
		}
		a.ticks = append(a.ticks, tick{at: v, text: withMinus(text)})
	}
}

func (a *axis) placeLogTicks(most float64) {
	low, high := math.Log10(a.Min), math.Log10(a.Max)
	every := int(math.Ceil((high - low) / (1.6 * most)))
	for power := int(math.Floor(low)); power <= int(math.Ceil(high)); power++ {
		for digit := 1; digit < 10; digit++ {
			t := tick{at: float64(digit) * math.Pow10(power)}
			switch {
			case t.at < a.Min*(1-1e-9) || t.at > a.Max*(1+1e-9) || digit > 1 && every > 1:
				continue
			case high-low < 1.99 && (digit == 1 || digit == 2 || digit == 5):
				t.text = withMinus(strconv.FormatFloat(t.at, 'g', 6, 64))
			case digit == 1 && power%every == 0:
				t.text, t.exponent = "10", withMinus(strconv.Itoa(power))
			}
			a.ticks = append(a.ticks, t)
		}
	}
}

func withMinus(number string) string { return strings.ReplaceAll(number, "-", "−") }

func (a *axis) widestTick() (width vg.Length) {
	for _, t := range a.ticks {
		width = max(width, t.width())
	}
	return width
}
