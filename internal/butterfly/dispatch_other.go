//go:build !amd64 || purego

package butterfly

import "github.com/gotdmr/tdmr/internal/cpu"

func (b *Block) run(cpu.Level) { b.runGo() }
