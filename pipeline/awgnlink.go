package pipeline

import (
	"cmp"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/sim"
)

// AWGNLink sends the words of an LDPC code over white Gaussian noise, and
// decodes them with an [ldpc.BatchDecoder]. It is the fastest way to measure a
// code alone, and serves one goroutine.
type AWGNLink struct {
	code    *ldpc.Code
	channel *channel.AWGN
	decoder *ldpc.BatchDecoder

	word []uint8
	// These have an element for each frame that the decoder takes at once.
	data, received [][]uint8
	llr            [][]float64
	status         []tdmr.Status
}

// NewAWGNLink returns the link whose noise has standard deviation sigma.
func NewAWGNLink(code *ldpc.Code, sigma float64, cfg ldpc.DecoderConfig) (*AWGNLink, error) {
	decoder, errDecoder := ldpc.NewBatchDecoder(code, cfg)
	awgn, errChannel := channel.NewAWGN(sigma, channel.AWGNConfig{})
	if err := cmp.Or(errDecoder, errChannel, check.Positive("noise variance", sigma*sigma)); err != nil {
		return nil, err
	}
	if code.K() < 1 {
		return nil, fmt.Errorf("%w: the code has no data bits", tdmr.ErrParameter)
	}
	l := &AWGNLink{code: code, channel: awgn, decoder: decoder, word: make([]uint8, code.N()), status: make([]tdmr.Status, decoder.Size())}
	for range decoder.Size() {
		l.data, l.received = append(l.data, make([]uint8, code.K())), append(l.received, make([]uint8, code.K()))
		l.llr = append(l.llr, make([]float64, code.N()))
	}
	return l, nil
}

// Trials simulates a frame for each generator. The method is a [sim.BatchTrial].
func (l *AWGNLink) Trials(dst []sim.Outcome, rngs []*rand.Rand) error {
	if err := check.Len("outcomes", dst, len(rngs)); err != nil {
		return err
	}
	for len(rngs) > 0 {
		n := min(len(rngs), l.decoder.Size())
		for frame, rng := range rngs[:n] {
			if err := l.send(frame, rng); err != nil {
				return err
			}
		}
		if err := l.decoder.Decode(l.received[:n], l.status[:n], l.llr[:n]); err != nil {
			return err
		}
		for frame := range n {
			wrong, err := tdmr.BitErrors(l.data[frame], l.received[frame])
			if err != nil {
				return err
			}
			dst[frame] = sim.Outcome{Bits: l.code.K(), BitErrors: wrong, Status: l.status[frame]}
		}
		dst, rngs = dst[n:], rngs[n:]
	}
	return nil
}

func (l *AWGNLink) send(frame int, rng *rand.Rand) error {
	if err := check.Rand(rng); err != nil {
		return err
	}
	tdmr.RandomBits(l.data[frame], rng)
	if err := l.code.Encode(l.word, l.data[frame]); err != nil {
		return err
	}
	y := tdmr.Track(l.llr[frame])
	if err := l.channel.Transmit(&y, tdmr.Track(l.word), rng); err != nil {
		return err
	}
	floats.Scale(-2/(l.channel.Sigma()*l.channel.Sigma()), l.llr[frame])
	return nil
}
