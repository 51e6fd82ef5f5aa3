// Package libfec runs package rs beside Phil Karn's libfec, from the Debian
// package libfec-dev. "go test" checks that they agree, and "go test -bench ."
// gives both speeds and their ratio.
package libfec

/*
#cgo LDFLAGS: -lfec
#include <fec.h>
#include <time.h>

static long long thread_ns(void) {
	struct timespec t;
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &t);
	return t.tv_sec * 1000000000LL + t.tv_nsec;
}
*/
import "C"

import (
	"time"
	"unsafe"

	"github.com/gotdmr/tdmr/rs"
)

// Symbol selects libfec's char codec or its int codec.
type Symbol interface{ uint8 | uint32 }

// Codec is one of libfec's general codecs.
type Codec[T Symbol] struct {
	handle    unsafe.Pointer
	k         int
	narrow    bool
	positions []C.int
}

// New returns the codec for cfg, in which no field may be left to its default,
// or nil if libfec refuses it.
func New[T Symbol](cfg rs.Config) *Codec[T] {
	c := &Codec[T]{k: cfg.K, narrow: unsafe.Sizeof(T(0)) == 1, positions: make([]C.int, cfg.N-cfg.K)}
	m, poly, root, step := C.int(cfg.SymbolBits), C.int(cfg.Poly), C.int(cfg.FirstRoot), C.int(cfg.RootStep)
	parity, pad := C.int(cfg.N-cfg.K), C.int(1<<cfg.SymbolBits-1-cfg.N)
	if c.narrow {
		c.handle = C.init_rs_char(m, poly, root, step, parity, pad)
	} else {
		c.handle = C.init_rs_int(m, poly, root, step, parity, pad)
	}
	if c.handle == nil {
		return nil
	}
	return c
}

// Close frees the codec.
func (c *Codec[T]) Close() {
	if c.narrow {
		C.free_rs_char(c.handle)
	} else {
		C.free_rs_int(c.handle)
	}
}

// Encode fills in the parity of a word that holds its data.
func (c *Codec[T]) Encode(word []T) {
	data, parity := unsafe.Pointer(&word[0]), unsafe.Pointer(&word[c.k])
	if c.narrow {
		C.encode_rs_char(c.handle, (*C.uchar)(data), (*C.uchar)(parity))
	} else {
		C.encode_rs_int(c.handle, (*C.uint)(data), (*C.uint)(parity))
	}
}

// Decode corrects word, and returns a negative number if it cannot.
func (c *Codec[T]) Decode(word []T, erased []int) int {
	for i, index := range erased {
		c.positions[i] = C.int(index)
	}
	if c.narrow {
		return int(C.decode_rs_char(c.handle, (*C.uchar)(unsafe.Pointer(&word[0])), &c.positions[0], C.int(len(erased))))
	}
	return int(C.decode_rs_int(c.handle, (*C.uint)(unsafe.Pointer(&word[0])), &c.positions[0], C.int(len(erased))))
}

// ThreadTime returns the processor time that the calling thread has used.
func ThreadTime() time.Duration { return time.Duration(C.thread_ns()) }
