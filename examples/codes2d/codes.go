package main

import (
	"math/rand/v2"
	"sync"

	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/ldpc2d"
)

// pageCode builds a code when it is first needed.
type pageCode func() (*ldpc2d.Code, error)

// The random codes have a seed of their own, so that -seed changes only the
// data, the noise and the bursts.
func codeRand() *rand.Rand { return rand.New(rand.NewPCG(1, 1)) }

func equations3And4(s ldpc2d.Layout) pageCode {
	return sync.OnceValues(ldpc2d.MatchaTensorAsPrinted(s.Tile, s.Tile*s.Layers, s.Down, s.Across).Code)
}

func equation80(s ldpc2d.Layout) pageCode {
	return sync.OnceValues(ldpc2d.GaraniTensor(s.Tile, s.Tile*s.Layers, s.Down, s.Across).Code)
}

func random2D(s ldpc2d.Layout) pageCode {
	return sync.OnceValues(func() (*ldpc2d.Code, error) {
		table, err := ldpc2d.RandomTable(s, codeRand())
		if err != nil {
			return nil, err
		}
		return ldpc2d.New(table)
	})
}

func array1D(s ldpc2d.Layout) pageCode { return rastered(s, ldpc.NewArrayCode) }

func random1D(s ldpc2d.Layout) pageCode {
	return rastered(s, func(size, columnWeight, rowWeight int, cfg ldpc.CodeConfig) (*ldpc.Code, error) {
		return ldpc.NewRandomQuasiCyclic(size, columnWeight, rowWeight, codeRand(), cfg)
	})
}

// rastered lays out, row by row, a 1-D code with the size and weights of a shape.
func rastered(s ldpc2d.Layout, build func(size, columnWeight, rowWeight int, cfg ldpc.CodeConfig) (*ldpc.Code, error)) pageCode {
	return sync.OnceValues(func() (*ldpc2d.Code, error) {
		code, err := build(s.Tile*s.Tile, s.Layers, s.Down*s.Across, ldpc.CodeConfig{})
		if err != nil {
			return nil, err
		}
		return ldpc2d.Raster(code, s.Down*s.Tile, s.Across*s.Tile)
	})
}

func searched() (*ldpc2d.Code, error) { return ldpc2d.Recommended(), nil }
