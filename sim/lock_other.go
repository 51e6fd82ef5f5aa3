//go:build !(linux || darwin || freebsd || netbsd || openbsd || dragonfly)

package sim

import "os"

func heldByAnother(*os.File) bool { return false }
