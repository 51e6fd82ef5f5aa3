package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/check"
	"github.com/gotdmr/tdmr/sim"
)

const (
	pngDPI    = 144
	maxPanels = 64
)

// Panel is a [Lines], a [Heatmap] or a [Polygons].
type Panel interface {
	sim.Drawing
	// frame checks the panel, and lays it out.
	frame() (*frame, error)
}

// Panels is a grid of up to 64 panels, filled row by row.
type Panels struct {
	// Cols is the number of columns. Zero means one.
	Cols   int
	Panels []Panel
}

// WriteSVG implements [sim.Drawing].
func (p Panels) WriteSVG(w io.Writer) error {
	var c *vgsvg.Canvas
	if err := p.draw(func(w, h vg.Length) vg.CanvasSizer { c = vgsvg.New(w, h); return c }); err != nil {
		return err
	}
	var svg bytes.Buffer
	if _, err := c.WriteTo(&svg); err != nil {
		return err
	}
	// Arial has the metrics of Liberation Sans, and gonum mislabels its images.
	_, err := strings.NewReplacer(
		`style="font-family:Liberation Sans;`, `style="font-family:Liberation Sans,Arial,Helvetica,sans-serif;`,
		`href="data:image/jpg;`, `href="data:image/png;`,
	).WriteString(w, svg.String())
	return err
}

// WritePNG implements [sim.Drawing].
func (p Panels) WritePNG(w io.Writer) error {
	var c *vgimg.Canvas
	err := p.draw(func(w, h vg.Length) vg.CanvasSizer {
		c = vgimg.NewWith(vgimg.UseWH(w, h), vgimg.UseDPI(pngDPI))
		return c
	})
	if err == nil {
		_, err = vgimg.PngCanvas{Canvas: c}.WriteTo(w)
	}
	return err
}

func (p Panels) draw(newCanvas func(w, h vg.Length) vg.CanvasSizer) error {
	if err := check.Range("panels", len(p.Panels), 1, maxPanels); err != nil {
		return err
	}
	if err := check.Range("columns", p.Cols, 0, maxPanels); err != nil {
		return err
	}
	cols := min(max(p.Cols, 1), len(p.Panels))
	// Each column and row takes its largest margins, so that axes line up.
	across, down := make([]span, cols), make([]span, (len(p.Panels)+cols-1)/cols)
	frames := make([]*frame, len(p.Panels))
	for i, panel := range p.Panels {
		if panel == nil {
			return fmt.Errorf("panel %d: %w: nil", i, tdmr.ErrParameter)
		}
		f, err := panel.frame()
		if err != nil {
			return err
		}
		if len(down) > 1 && f.stackedHeight > 0 {
			f.height = f.stackedHeight
		}
		f.placeTicks()
		frames[i] = f
		across[i%cols].cover(f.horizontal())
		down[i/cols].cover(f.vertical())
	}
	c := draw.New(newCanvas(offset(across, len(across)), offset(down, len(down))))
	c.SetColor(color.White)
	c.Fill(c.Rectangle.Path())
	for i, f := range frames {
		col, row := i%cols, i/cols
		left, top := offset(across, col)+across[col].before, c.Max.Y-offset(down, row)-down[row].before
		f.draw(draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{
			Min: vg.Point{X: left, Y: top - f.height}, Max: vg.Point{X: left + f.width, Y: top},
		}})
	}
	return nil
}

// span is the room that a panel takes in one direction: up to the start of
// its data, and from there on.
type span struct{ before, after vg.Length }

func (s *span) cover(t span) { s.before, s.after = max(s.before, t.before), max(s.after, t.after) }

func offset(spans []span, n int) (sum vg.Length) {
	for _, s := range spans[:n] {
		sum += s.before + s.after
	}
	return sum
}

func alone(p Panel) Panels { return Panels{Panels: []Panel{p}} }

// WriteFile writes d to a file whose name ends in .svg or .png. A drawing that
// fails leaves the file as it was.
func WriteFile(path string, d sim.Drawing) error {
	var data bytes.Buffer
	var err error
	switch ext := strings.ToLower(filepath.Ext(path)); {
	case d == nil:
		err = fmt.Errorf("%w: the drawing is nil", tdmr.ErrParameter)
	case ext == ".svg":
		err = d.WriteSVG(&data)
	case ext == ".png":
		err = d.WritePNG(&data)
	default:
		err = fmt.Errorf("%w: want a name that ends in .svg or .png", tdmr.ErrParameter)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return os.WriteFile(path, data.Bytes(), 0o666)
}
