//go:build !amd64 || purego

package lanes

import "github.com/gotdmr/tdmr/internal/cpu"

// This build has no level but the portable one.
const noKernels = "lanes: no vector kernels"

func (*Sum) runVector(int, *[4]Series, bool)               { panic(noKernels) }
func (*Gaussians) likelihoodsVector(_, _, _ []Vec)         { panic(noKernels) }
func (*Recursion) runVector(int, *[4]Series)               { panic(noKernels) }
func weightsVector(cpu.Level, []Vec, []Vec)                { panic(noKernels) }
func llrsVector(cpu.Level, []Vec, []Vec)                   { panic(noKernels) }
func updateVector(cpu.Level, []Vec, []Vec, int) float64    { panic(noKernels) }
func powerVector(cpu.Level, []Vec, []Vec, float64)         { panic(noKernels) }
func (*Square) runVector(*SquareStrip, []Vec, int) float64 { panic(noKernels) }
