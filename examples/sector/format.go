package main

import (
	"cmp"

	"github.com/gotdmr/tdmr/modulation"
	"github.com/gotdmr/tdmr/rs"
)

const (
	sectorBytes = 4096
	symbolBits  = 10
	// A sector is eight words of RS(476,436), which mend 1,600 bits in a row.
	depth, wordLen, dataLen = 8, 476, 436
)

// format lays out a sector in Bliss's reverse order:
//
//	bytes → (0,4) code → NRZI → Reed-Solomon → written bits
//	                             parity → (0,4) code → NRZI ↗
//
// So the data is corrected before the modulation decoder can spread its errors.
// Only the parity is modulated afterwards, which keeps the whole track within
// the constraint.
type format struct {
	rll     *modulation.Code
	word    *rs.Code[uint16]
	code    *rs.Interleaved[uint16]
	decoder *rs.InterleavedDecoder[uint16]
	// user and parity hold bits.
	user, parity []uint8
	symbols      []uint16
}

func newFormat() (*format, error) {
	word, err := rs.New[uint16](rs.Config{SymbolBits: symbolBits, N: wordLen, K: dataLen})
	if err != nil {
		return nil, err
	}
	code, err := word.Interleave(depth)
	if err != nil {
		return nil, err
	}
	return &format{
		rll: modulation.RLL04(), word: word, code: code, decoder: code.NewDecoder(), symbols: make([]uint16, code.N()),
		user: make([]uint8, 8*sectorBytes), parity: make([]uint8, symbolBits*(code.N()-code.K())),
	}, nil
}

func (f *format) trackLen() int { return symbolBits*f.code.K() + f.rll.EncodedLen(len(f.parity)) }

// fields returns the two parts of a track, and how much of the first is data.
func (f *format) fields(track []uint8) (body, tail []uint8, used int) {
	return track[:symbolBits*f.code.K()], track[symbolBits*f.code.K():], f.rll.EncodedLen(len(f.user))
}

// write fills track with the bits to record for a sector.
func (f *format) write(track []uint8, sector []byte) error {
	body, tail, used := f.fields(track)
	for i := range f.user {
		f.user[i] = sector[i/8] >> (7 - i%8) & 1
	}
	for i := used; i < len(body); i++ {
		body[i] = 1 // Transitions pad the data to whole symbols.
	}
	data, parity := f.symbols[:f.code.K()], f.symbols[f.code.K():]
	if err := cmp.Or(
		f.rll.Encode(body[:used], f.user), modulation.NRZI(body, body, 0),
		f.word.Pack(data, body), f.code.Encode(f.symbols, data),
		f.word.Unpack(f.parity, parity), f.rll.Encode(tail, f.parity),
	); err != nil {
		return err
	}
	return modulation.NRZI(tail, tail, body[len(body)-1])
}

// read recovers a sector from the detected track, which it overwrites. With
// [rs.ErrUncorrectable] it still writes its best guess.
func (f *format) read(sector []byte, track []uint8) (fixed int, err error) {
	body, tail, used := f.fields(track)
	data, parity := f.symbols[:f.code.K()], f.symbols[f.code.K():]
	demodulate := func(dst, written []uint8, level uint8) error {
		if err := modulation.InverseNRZI(written, written, level); err != nil {
			return err
		}
		_, err := f.rll.Decode(dst, written)
		return err
	}
	if err := cmp.Or(demodulate(f.parity, tail, body[len(body)-1]), f.word.Pack(parity, f.parity), f.word.Pack(data, body)); err != nil {
		return 0, err
	}
	fixed, verdict := f.decoder.Decode(f.symbols, nil)
	if err := cmp.Or(f.word.Unpack(body, data), demodulate(f.user, body[:used], 0)); err != nil {
		return 0, err
	}
	for i, bit := range f.user {
		sector[i/8] = sector[i/8]<<1 | bit
	}
	return fixed, verdict
}
