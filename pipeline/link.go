package pipeline

import (
	"cmp"
	"fmt"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/detector"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/sim"
)

// Link is a whole chain, from random data to counted errors. Its receiver sees
// the read-back and nothing else. A Link serves one goroutine.
type Link struct {
	encoder     ldpc.Encoder
	interleaver *Interleaver
	channel     channel.Channel
	receiver    Receiver

	data, word, received []uint8
	page                 tdmr.Bits
	readBack             tdmr.Samples
}

// LinkConfig holds the options of a [Link]. There are none yet.
type LinkConfig struct{}

// NewLink returns the link that encodes data, lays the word out on a page,
// sends it through ch, and hands the read-back to rx.
func NewLink(enc ldpc.Encoder, il *Interleaver, ch channel.Channel, rx Receiver, _ LinkConfig) (*Link, error) {
	if err := cmp.Or(check.Present("encoder", enc), check.Present("interleaver", il), check.Present("channel", ch), check.Present("receiver", rx)); err != nil {
		return nil, err
	}
	if enc.N() != il.N() {
		return nil, fmt.Errorf("%w: a word of %d bits does not fill a page of %dx%d", tdmr.ErrShape, enc.N(), il.rows, il.cols)
	}
	if enc.K() < 1 {
		return nil, fmt.Errorf("%w: the code has no data bits", tdmr.ErrParameter)
	}
	return &Link{
		encoder: enc, interleaver: il, channel: ch, receiver: rx,
		data: make([]uint8, enc.K()), word: make([]uint8, enc.N()), received: make([]uint8, enc.K()),
	}, nil
}

// NewUncodedLink returns the link that writes pages of random bits and decides
// them by the signs of a detector's LLRs.
func NewUncodedLink(rows, cols int, ch channel.Channel, det detector.Detector, _ LinkConfig) (*Link, error) {
	raster, err := NewRasterInterleaver(rows, cols)
	if err := cmp.Or(err, check.Present("detector", det)); err != nil {
		return nil, err
	}
	return NewLink(noCode(raster.N()), raster, ch, &slicer{detector: det, rows: rows, cols: cols}, LinkConfig{})
}

// Trial simulates one page. The method is a [sim.Trial].
func (l *Link) Trial(rng *rand.Rand) (sim.Outcome, error) {
	if err := check.Rand(rng); err != nil {
		return sim.Outcome{}, err
	}
	tdmr.RandomBits(l.data, rng)
	if err := l.encoder.Encode(l.word, l.data); err != nil {
		return sim.Outcome{}, fmt.Errorf("encoder: %w", err)
	}
	if err := Interleave(&l.page, l.word, l.interleaver); err != nil {
		return sim.Outcome{}, err
	}
	if err := l.channel.Transmit(&l.readBack, l.page, rng); err != nil {
		return sim.Outcome{}, fmt.Errorf("channel: %w", err)
	}
	status, err := l.receiver.Receive(l.received, l.readBack)
	if err != nil {
		return sim.Outcome{}, err
	}
	wrong, err := tdmr.BitErrors(l.data, l.received)
	return sim.Outcome{Bits: len(l.data), BitErrors: wrong, Status: status}, err
}

// noCode sends its data as it is.
type noCode int

func (n noCode) K() int { return int(n) }
func (n noCode) N() int { return int(n) }

func (noCode) Encode(word, data []uint8) error {
	copy(word, data)
	return nil
}

// slicer is the receiver of an uncoded link. With no checks to satisfy, it
// never reports convergence.
type slicer struct {
	detector   detector.Detector
	rows, cols int
	llr        tdmr.LLRs
}

func (s *slicer) Receive(data []uint8, y tdmr.Samples) (tdmr.Status, error) {
	status, err := s.detector.Detect(&s.llr, y, tdmr.LLRs{})
	if err != nil {
		return tdmr.Status{}, fmt.Errorf("detector: %w", err)
	}
	if err := check.Shape("detector's output", s.llr, s.rows, s.cols); err != nil {
		return tdmr.Status{}, err
	}
	return tdmr.Status{Iterations: status.Iterations}, tdmr.Decide(&tdmr.Bits{Data: data}, s.llr)
}
