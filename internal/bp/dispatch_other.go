//go:build !amd64 || purego

package bp

import "github.com/gotdmr/tdmr/internal/cpu"

func kernelsFor[T Number](cpu.Level) *kernelTable { return nil }

func (Format) ratioVectors(cpu.Level, []Ratio, []float64) int { return 0 }

func (Format) llrVectors(cpu.Level, []float64, []Ratio) int { return 0 }

func quantizeVectors[T LLR](cpu.Level, []int8, []T, float32) int { return 0 }

func signVectors[T int8 | Ratio](cpu.Level, []uint8, []T) int { return 0 }

func finiteVectors(cpu.Level, []float64) int { return 0 }

func exchangeVectors(cpu.Level, []int8, []int8, []int8) int { return 0 }

func extrinsicVectors(cpu.Level, []float64, []int8, []int8, float64) int { return 0 }

func transposeVectors(cpu.Level, []int8, []int8, int, int) (doneRows, doneCols int) { return 0, 0 }
