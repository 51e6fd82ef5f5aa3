//go:build !amd64 || purego

package fir

import "github.com/gotdmr/tdmr/internal/cpu"

func accumulate(_ cpu.Level, dst, src, taps []float64) { accumulateGo(dst, src, taps) }
