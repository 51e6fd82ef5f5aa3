//go:build !amd64 || purego

package readback

import "github.com/gotdmr/tdmr/internal/cpu"

func sum(_ cpu.Level, dst, weights, levels []float32, w Window) { sumGo(dst, weights, levels, w) }
