package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/rs"
	"github.com/gotdmr/tdmr/sim"
)

// drive writes sectors and reads them back through noise and a dropout.
type drive struct {
	*format
	awgn  *channel.AWGN
	burst int
	track []uint8
	y     tdmr.Samples
}

func newDrive(snr float64, burst int) (*drive, error) {
	f, err := newFormat()
	if err != nil {
		return nil, err
	}
	if burst < 0 || burst > f.trackLen() {
		return nil, fmt.Errorf("-burst is %d, want 0 to %d", burst, f.trackLen())
	}
	awgn, err := channel.NewAWGN(channel.SigmaFromSNR(snr, 1), channel.AWGNConfig{})
	if err != nil {
		return nil, fmt.Errorf("-snr: %w", err)
	}
	return &drive{format: f, awgn: awgn, burst: burst, track: make([]uint8, f.trackLen())}, nil
}

// send fills back with what becomes of sector.
func (d *drive) send(back, sector []byte, rng *rand.Rand) (fixed int, err error) {
	if err := cmp.Or(d.write(d.track, sector), d.awgn.Transmit(&d.y, tdmr.Track(d.track), rng)); err != nil {
		return 0, err
	}
	// The signal drops out, and the receiver is not told where.
	dropout := d.y.Data[rng.IntN(len(d.track)-d.burst+1):][:d.burst]
	clear(dropout)
	if err := channel.AddNoise(dropout, d.awgn.Sigma(), rng); err != nil {
		return 0, err
	}
	threshold(d.track, d.y)
	return d.read(back, d.track)
}

// threshold detects bits that have no interference.
func threshold(dst []uint8, y tdmr.Samples) {
	for i, v := range y.Data {
		var bit uint8
		if v > 0 {
			bit = 1
		}
		dst[i] = bit
	}
}

func sendFile(ctx context.Context, study *sim.Study, path string, snr float64, burst int) error {
	d, err := newDrive(snr, burst)
	if err != nil {
		return err
	}
	in, err := os.Open(path)
	if err != nil {
		return err
	}
	defer in.Close()
	if err := os.MkdirAll(study.Out(), 0o777); err != nil {
		return err
	}
	out, err := os.CreateTemp(study.Out(), ".sector-*")
	if err != nil {
		return err
	}
	defer os.Remove(out.Name())
	lost, err := d.copy(ctx, out, in, study.Stdout, study.Rand("channel"))
	if err := cmp.Or(err, out.Close()); err != nil {
		return err
	}
	name := filepath.Join(study.Out(), filepath.Base(path))
	if lost > 0 {
		return cmp.Or(os.Rename(out.Name(), name+".damaged"), fmt.Errorf("sectors lost: %d; the best guess is in %s.damaged", lost, name))
	}
	if err := os.Rename(out.Name(), name+".recovered"); err != nil {
		return err
	}
	fmt.Fprintf(study.Stdout, "%s.recovered is identical to %s\n", name, path)
	return nil
}

// copy sends in to out, a sector at a time, and names those that it loses.
func (d *drive) copy(ctx context.Context, out io.Writer, in io.Reader, log io.Writer, rng *rand.Rand) (lost int, err error) {
	sector, back := make([]byte, sectorBytes), make([]byte, sectorBytes)
	var sectors, mended int64
	for ; ctx.Err() == nil; sectors++ {
		n, err := io.ReadFull(in, sector)
		if err == io.EOF {
			fmt.Fprintf(log, "%d sectors, %d symbols corrected\n", sectors, mended)
			return lost, nil
		}
		if err != nil && err != io.ErrUnexpectedEOF {
			return lost, err
		}
		clear(sector[n:])
		fixed, err := d.send(back, sector, rng)
		if err == nil && !bytes.Equal(back, sector) {
			// A real drive would never know; a simulation can.
			err = errMiscorrected
		}
		if errors.Is(err, rs.ErrUncorrectable) || err == errMiscorrected {
			first := sectors * sectorBytes
			fmt.Fprintf(log, "lost sector %d (bytes %d to %d): %v\n", sectors, first, first+int64(n)-1, err)
			lost++
		} else if err != nil {
			return lost, err
		}
		mended += int64(fixed)
		if _, err := out.Write(back[:n]); err != nil {
			return lost, err
		}
	}
	return lost, ctx.Err()
}

var errMiscorrected = errors.New("decoded to a wrong codeword")
