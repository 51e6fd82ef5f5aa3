//go:build linux || darwin || freebsd || netbsd || openbsd || dragonfly

package sim

import (
	"errors"
	"os"
	"syscall"
)

// heldByAnother takes a lock that lasts until f is closed or the process
// dies. A file system without locks, as some clusters have, goes unguarded.
func heldByAnother(f *os.File) bool {
	return errors.Is(syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}
