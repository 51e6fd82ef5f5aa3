package tdmr

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// Cell is the type of a cell that a page file can hold: a bit, or a sample or LLR.
type Cell interface{ uint8 | float64 }

// WriteCSV writes a row of p on each line, with no header, in the fewest
// digits that read back exactly. Infinities are Inf and -Inf. A page with a
// NaN is refused before anything is written.
func WriteCSV[T Cell](w io.Writer, p Page[T]) error { return writeText(w, p, ',') }

// WriteText is [WriteCSV] with spaces between the cells.
func WriteText[T Cell](w io.Writer, p Page[T]) error { return writeText(w, p, ' ') }

func writeText[T Cell](w io.Writer, p Page[T], separator byte) error {
	if err := checkWritable(w, p); err != nil {
		return err
	}
	out, bits := bufio.NewWriter(w), holdsBits(p)
	var text []byte
	for i, v := range p.Data {
		text = strconv.AppendFloat(text[:0], float64(v), 'g', -1, 64)
		if !bits && !bytes.ContainsAny(text, ".eI") {
			text = append(text, ".0"...) // Then 1,5 cannot pass for one number.
		}
		end := separator
		if (i+1)%p.Cols == 0 {
			end = '\n'
		}
		text = append(bytes.TrimPrefix(text, []byte("+")), end)
		if _, err := out.Write(text); err != nil {
			return err
		}
	}
	return out.Flush()
}

func holdsBits[T Cell](Page[T]) bool { return T(1)/2 == 0 }

func checkWritable[T Cell](w io.Writer, p Page[T]) error {
	if w == nil {
		return fmt.Errorf("%w: the writer is nil", ErrParameter)
	}
	if err := p.Validate(); err != nil {
		return err
	}
	for i, v := range p.Data {
		if math.IsNaN(float64(v)) {
			return fmt.Errorf("%w: NaN at row %d, column %d", ErrNotFinite, i/p.Cols, i%p.Cols)
		}
		if v > 1 && holdsBits(p) {
			return fmt.Errorf("%w: %v at row %d, column %d", ErrBit, v, i/p.Cols, i%p.Cols)
		}
	}
	return nil
}

// WritePageFile writes p in the format that the name's extension stands for:
// .csv, .txt or .npy. A file of that name is replaced only once the new one is
// whole.
func WritePageFile[T Cell](path string, p Page[T]) error {
	write, known := map[string]func(io.Writer, Page[T]) error{
		".csv": WriteCSV[T], ".txt": WriteText[T], ".npy": WriteNPY[T],
	}[strings.ToLower(filepath.Ext(path))]
	if !known {
		return fmt.Errorf("%s: %w: the name must end in .csv, .txt or .npy", path, ErrParameter)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	mode := os.FileMode(0o644)
	if old, err := os.Stat(path); err == nil {
		mode = old.Mode().Perm()
	}
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(write(file, p), file.Chmod(mode), file.Sync(), file.Close()); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return os.Rename(file.Name(), path)
}
