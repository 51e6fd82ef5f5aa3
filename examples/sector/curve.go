package main

import (
	"cmp"
	"errors"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/rs"
	"github.com/gotdmr/tdmr/sim"
)

// rsFigure is RS(255,239) with hard decisions, beside its closed form.
func rsFigure() (sim.RateFigure, error) {
	code, err := rs.New[byte](rs.Config{SymbolBits: 8, Poly: 0x11d, FirstRoot: 1, N: 255, K: 239})
	if err != nil {
		return sim.RateFigure{}, err
	}
	sigma := func(ebn0 float64) float64 { return channel.SigmaFromEbN0(ebn0, 1, code.Rate()) }
	fig := sim.RateFigure{
		Name: "rs", Title: "RS(255,239) over white noise, hard decisions", XLabel: "Eb/N0 (dB)", Metric: sim.FER,
		X: sim.Range(4, 0.2, 7.2), Stop: sim.Stop{Errors: 200, Frames: 1e7},
		QuickX: sim.Range(5, 0.4, 7), QuickStop: sim.Stop{Errors: 100, Frames: 4e5},
		Curves: []sim.Curve{{Name: "rs-255-239", NewTrial: func(ebn0 float64) (sim.Trial, error) { return rsTrial(code, sigma(ebn0)) }}},
	}
	for _, ebn0 := range sim.Range(4, 0.05, 7.2) {
		ber := math.Erfc(1/(math.Sqrt2*sigma(ebn0))) / 2
		rates, err := code.Rates(1-math.Pow(1-ber, 8), 0)
		if err != nil {
			return fig, err
		}
		fig.Guides = append(fig.Guides, sim.Value{Curve: "closed form", X: ebn0, Y: rates.WordError})
	}
	return fig, nil
}

func rsTrial(code *rs.Code[byte], sigma float64) (sim.Trial, error) {
	awgn, err := channel.NewAWGN(sigma, channel.AWGNConfig{})
	decoder, data, word := code.NewDecoder(), make([]byte, code.K()), make([]byte, code.N())
	track, y := make([]uint8, 8*code.N()), tdmr.Samples{}
	return func(rng *rand.Rand) (out sim.Outcome, err error) {
		for i := range data {
			data[i] = byte(rng.Uint32())
		}
		if err := cmp.Or(code.Encode(word, data), code.Unpack(track, word), awgn.Transmit(&y, tdmr.Track(track), rng)); err != nil {
			return out, err
		}
		threshold(track, y)
		if err := code.Pack(word, track); err != nil {
			return out, err
		}
		if _, err = decoder.Decode(word, nil); err != nil && !errors.Is(err, rs.ErrUncorrectable) {
			return out, err
		}
		out.Bits, out.Status.Converged = 8*len(data), err == nil
		for i, sent := range data {
			out.BitErrors += bits.OnesCount8(sent ^ word[i])
		}
		return out, nil
	}, err
}
