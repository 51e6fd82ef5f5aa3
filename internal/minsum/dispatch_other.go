//go:build !amd64 || purego

package minsum

import "github.com/gotdmr/tdmr/internal/cpu"

func costs(_ cpu.Level, dst, table, inputs, base []float32, from []int32) {
	costsGo(dst, table, inputs, base, from)
}

func backward(_ cpu.Level, before, branches, after []float32, top [2]float32) {
	backwardGo(before, branches, after, top)
}

func forward(_ cpu.Level, after, branches, before, ahead []float32, top [2]float32) float32 {
	return forwardGo(after, branches, before, ahead, top)
}
