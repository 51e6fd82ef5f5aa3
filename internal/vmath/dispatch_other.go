//go:build !amd64 || purego

package vmath

import "github.com/gotdmr/tdmr/internal/cpu"

func exp(_ cpu.Level, dst, src []float64)   { expGo(dst, src) }
func log(_ cpu.Level, dst, src []float64)   { logGo(dst, src) }
func exp32(_ cpu.Level, dst, src []float32) { exp32Go(dst, src) }
func log32(_ cpu.Level, dst, src []float32) { log32Go(dst, src) }
