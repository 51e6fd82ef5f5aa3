// Package itpp runs the SISO equalizer of IT++ (Debian's libitpp-dev) beside
// the library's BCJR detector. The tests check that their LLRs agree, and
//
//	go test -bench .
//
// gives the speed of each, by the CPU time of one thread.
package itpp

/*
#cgo LDFLAGS: -litpp -fopenmp
#include "siso.h"
*/
import "C"

import (
	"unsafe"

	"github.com/gotdmr/tdmr/channel"
)

// siso is IT++'s equalizer, in the library's conventions. IT++ writes bit 0 as
// +1, and its LLRs are ln P(1)/P(0), so samples and LLRs change sign.
type siso struct {
	peer *C.peer
	n    int
}

// newSISO takes causal taps. With tail set, the trellis ends in state 0.
func newSISO(taps []float64, sigma float64, precoder channel.Precoder, tail, maxLog bool) *siso {
	flag := map[bool]C.int{true: 1}
	return &siso{peer: C.peer_new(doubles(taps), C.int(len(taps)), C.double(sigma*sigma), C.int(precoder), flag[tail], flag[maxLog])}
}

func (s *siso) load(y, prior []float64) {
	s.n = len(y)
	C.peer_load(s.peer, doubles(negated(y)), doubles(negated(prior[:s.n])), C.int(s.n))
}

// equalize is all that a benchmark times: no copy or change of sign counts
// against the peer.
func (s *siso) equalize() { C.peer_equalize(s.peer) }

func (s *siso) extrinsic() []float64 {
	ext := make([]float64, s.n)
	C.peer_store(s.peer, doubles(ext))
	return negated(ext)
}

func (s *siso) free() { C.peer_free(s.peer) }

func doubles(v []float64) *C.double { return (*C.double)(unsafe.Pointer(&v[0])) }

func negated(v []float64) []float64 {
	out := make([]float64, len(v))
	for i := range v {
		out[i] = -v[i]
	}
	return out
}
