package main

import (
	"bytes"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
)

// detect runs a command line among the test's files.
func detect(t *testing.T, line string) (stdout, stderr string, err error) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"mask":   "1,0.5\n0.5,0.25\n",
		"y":      "-0.3,1.2,0.4\n0.9,-0.1,-1.6\n",
		"y-euro": "\ufeffRun 7\r\n-0,3;1,2;0,4\r\n\r\n0,9;-0,1;-1,6\r\n",
		"prior":  "0.5 -1 0\n2 -Inf 0.25\n",
		"nan":    "1,2,3\n4,NaN,6\n",
		"wide":   strings.Repeat(strings.Repeat("0.5 ", 30)+"\n", 30),
	} {
		require.NoError(t, os.WriteFile(name, []byte(text), 0o600))
	}
	var out, log bytes.Buffer
	err = run(strings.Fields(line), &out, &log)
	return out.String(), log.String(), err
}

func llrsOf(t *testing.T, line string) []float64 {
	stdout, stderr, err := detect(t, line)
	require.NoError(t, err)
	assert.Empty(t, stderr)
	require.Equal(t, 2, strings.Count(stdout, "\n"))
	page, err := tdmr.ReadPage(strings.NewReader(stdout), tdmr.PageFileConfig{AllowInf: true})
	require.NoError(t, err)
	return page.Data
}

// enumerate returns the a-posteriori LLRs of the file y at a sigma of 0.7.
func enumerate(prior []float64, border float64) (llr []float64) {
	var sums [6][2]float64
	for word := range 64 {
		x := func(r, c int) float64 {
			if r < 0 || c < 0 {
				return border
			}
			return float64(word>>(3*r+c)&1*2 - 1)
		}
		weight := 1.0
		for i, y := range []float64{-0.3, 1.2, 0.4, 0.9, -0.1, -1.6} {
			r, c := i/3, i%3
			d := y - x(r, c) - 0.5*x(r, c-1) - 0.5*x(r-1, c) - 0.25*x(r-1, c-1)
			weight *= math.Exp(-d*d/(2*0.7*0.7)) / (1 + math.Exp(prior[i]*x(r, c)))
		}
		for i := range sums {
			sums[i][word>>i&1] += weight
		}
	}
	for _, s := range sums {
		llr = append(llr, math.Log(s[0]/s[1]))
	}
	return llr
}

func TestExactPrintsFullPrecision(t *testing.T) {
	const exact = "-mask mask -sigma 0.7 -detector exact "
	assert.InDeltaSlice(t, enumerate(make([]float64, 6), -1), llrsOf(t, exact+"y"), 1e-13)
	assert.InDeltaSlice(t, enumerate(make([]float64, 6), 1), llrsOf(t, exact+"-border 1 y-euro"), 1e-13)
}

func TestEveryDetectorAddsThePrior(t *testing.T) {
	want := enumerate([]float64{0.5, -1, 0, 2, math.Inf(-1), 0.25}, -1)
	for name, tolerance := range map[string]float64{"exact": 1e-13, "gbp": 1e-6, "rowcol": 0.05, "bp": 0.05} {
		got := llrsOf(t, "-mask mask -sigma 0.7 -prior prior -detector "+name+" y")
		for i := range want {
			assert.InDelta(t, math.Tanh(want[i]/2), math.Tanh(got[i]/2), tolerance, name)
		}
		assert.True(t, math.IsInf(got[4], -1))
	}
}

func TestWarningsStayOffStandardOutput(t *testing.T) {
	stdout, stderr, err := detect(t, "-mask mask -sigma 0.7 -iters 1 y")
	require.NoError(t, err)
	assert.Contains(t, stderr, "not converged")
	assert.Equal(t, 2, strings.Count(stdout, "\n"))
}

func TestBadInputGivesOneLine(t *testing.T) {
	for line, cause := range map[string]string{
		"-mask mask -sigma 1":                      "one file of read-back",
		"-mask mask y":                             "-sigma",
		"-mask mask -sigma -1 y":                   "sigma",
		"-mask mask -sigma NaN y":                  "sigma",
		"-mask mask -sigma 1 -border 0 y":          "-border",
		"-mask mask -sigma 1 -iters 0 y":           "-iters",
		"-mask mask -sigma 1 -decimal dot y":       "point or comma",
		"-mask mask -sigma 1 -detector best y":     "best",
		"-mask mask -sigma 1 missing":              "missing",
		"-mask mask -sigma 1 nan":                  "line 2",
		"-mask mask -sigma 1 -prior mask y":        "prior",
		"-mask mask -sigma 1 -detector exact wide": "limit is 22",
		"-mask wide -sigma 1 y":                    "limit is 20",
	} {
		stdout, stderr, err := detect(t, line)
		require.ErrorContains(t, err, cause, line)
		assert.NotContains(t, err.Error(), "\n")
		assert.Empty(t, stdout+stderr)
	}
}
