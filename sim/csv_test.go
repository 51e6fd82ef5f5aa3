package sim

import (
	"bytes"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/gotdmr/tdmr"
)

func TestNamesStayText(t *testing.T) {
	for name, field := range map[string]string{
		"eq80+burst": "eq80+burst", "1d-42": "1d-42", "σ=0.3": "σ=0.3", "'quoted": "'quoted", `(4,32) "qc"`: `"(4,32) ""qc"""`,
		"=1+1": "'=1+1", "+3": "'+3", "-3 dB": "'-3 dB", "@a": "'@a", "'=1": "''=1",
	} {
		var points, values bytes.Buffer
		require.NoError(t, WritePoints(&points, []Point{{Curve: name, X: -1, Stopped: Unfinished}}))
		require.Contains(t, points.String(), "\n"+field+",-1,")
		read, err := ReadPoints(&points)
		require.NoError(t, err)
		require.Equal(t, name, read[0].Curve)

		want := []Value{{Curve: name, X: 1e-7, Y: 1.0 / 3, Extra: []float64{2}}, {Curve: "b", Low: -1, High: 1}}
		require.NoError(t, WriteValues(&values, want, []string{name}))
		require.Contains(t, values.String(), "y,"+field+",y_low,y_high\n"+field+",1e-07,")
		got, columns, err := ReadValues(&values)
		require.NoError(t, err)
		require.Equal(t, want, got)
		require.Equal(t, []string{name}, columns)
	}
}

func TestPointsReadAsSaved(t *testing.T) {
	b := newBench(t).must()
	clean := b.csv()
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))
	require.NoError(t, err)
	for _, text := range []string{
		strings.Replace(clean, "curve,x,frames,frame_errors", "Curve,X,FRAMES,Frame errors", 1),
		clean, wide, "\ufeff" + strings.ReplaceAll(clean, "\n", ",,\r\n") + ",,,\r\n",
		"sep=;\n" + strings.NewReplacer(",", ";", ".", ",").Replace(clean), strings.ReplaceAll(clean, ",", ", "),
	} {
		points, err := ReadPoints(strings.NewReader(text))
		require.NoError(t, err)
		var again bytes.Buffer
		require.NoError(t, WritePoints(&again, points))
		require.Equal(t, clean, again.String())
	}
}

func TestBadCSVNamesTheCause(t *testing.T) {
	for text, cause := range map[string]string{
		"":                             "empty",
		"curve,x\n":                    `no column "y"`,
		"curve,x,y,y\n":                "two columns",
		"curve,x,y\n\na,1\n":           `line 3: y is ""`,
		"curve,x,y\na,1,5,0,3\n":       "line 2: 5 fields",
		"curve,x,y\na,1,NaN\n":         "finite",
		"curve,x,y\n\"a,1,2\n":         "quote",
		"curve,x,y\ncaf\xe9,1,2\n":     "UTF-8",
		"curve,x,y,y_low\na,1,2,1.5\n": "y_high",
	} {
		_, _, err := ReadValues(strings.NewReader(text))
		require.ErrorIs(t, err, tdmr.ErrFormat)
		require.ErrorContains(t, err, cause)
	}
	rounded := strings.Replace(newBench(t).must().csv(), ",100000,", ",1.00E+05,", 1)
	_, err := ReadPoints(strings.NewReader(rounded))
	require.ErrorContains(t, err, "plain digits")
}

func FuzzCSV(f *testing.F) {
	f.Add("curve,x,y,n\na,1,2,3\n")
	f.Add(strings.Join(pointColumns, ";") + "\na;1;1;1;1;1;1;1;1;1;1;1;1;errors;0;0\n")
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := ReadPoints(strings.NewReader(text)); err != nil {
			require.ErrorIs(t, err, tdmr.ErrFormat)
		}
		if _, _, err := ReadValues(strings.NewReader(text)); err != nil {
			require.ErrorIs(t, err, tdmr.ErrFormat)
		}
	})
}
