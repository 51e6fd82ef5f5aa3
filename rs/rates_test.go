package rs

import (
	"encoding/csv"
	"math"
	"math/big"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/channel"
	"github.com/gotdmr/tdmr/internal/testutil"
)

func TestRatesEqualDecodingEveryErrorPattern(t *testing.T) {
	full := mustCode[byte](t, Config{SymbolBits: 3, N: 6, K: 2})
	for _, test := range []struct{ radius, erasures int }{{2, 0}, {1, 0}, {0, 0}, {2, 1}, {2, 2}, {2, 4}, {1, 2}, {1, 3}} {
		c, err := full.WithRadius(test.radius)
		require.NoError(t, err)
		n, d, word := 6-test.erasures, c.NewDecoder(), make([]byte, 6)
		erased, zero := []int{2, 3, 4, 5}[4-test.erasures:], make([]byte, 6)
		var failed, wrong [7]float64
		for pattern := range 1 << (3 * n) {
			for i := range word {
				word[i] = byte(pattern >> (3 * i) & 7)
			}
			weight := distance(word, zero)
			if _, err := d.Decode(word, erased); err != nil {
				failed[weight]++
			} else if !slices.Equal(word, zero) {
				wrong[weight]++
			}
		}
		for _, p := range []float64{0, 1e-30, 1e-8, 0.1, 7.0 / 8, 1} {
			var want Rates
			for w := range n + 1 {
				chance := math.Pow(p/7, float64(w)) * math.Pow(1-p, float64(n-w))
				want.Failure += failed[w] * chance
				want.Miscorrection += wrong[w] * chance
			}
			want.WordError = want.Failure + want.Miscorrection
			got, err := c.Rates(p, test.erasures)
			require.NoError(t, err)
			require.InDelta(t, want.WordError, got.WordError, 1e-12*want.WordError, "%+v, p = %g", test, p)
			require.InDelta(t, want.Failure, got.Failure, 1e-12*want.WordError, "%+v, p = %g", test, p)
			require.InDelta(t, want.Miscorrection, got.Miscorrection, 1e-12*want.Miscorrection, "%+v, p = %g", test, p)
		}
	}
}

func TestMeasuredMiscorrection(t *testing.T) {
	const words, p = 200_000, 0.2
	c, rng := mustCode[byte](t, Config{SymbolBits: 4, K: 9}), testutil.Rand(1)
	d, sent, word := c.NewDecoder(), randomWord(t, c, rng), make([]byte, 15)
	var failed, wrong float64
	for range words {
		for i := range word {
			if word[i] = sent[i]; rng.Float64() < p {
				word[i] ^= byte(1 + rng.IntN(15))
			}
		}
		if _, err := d.Decode(word, nil); err != nil {
			failed++
		} else if !slices.Equal(word, sent) {
			wrong++
		}
	}
	want, err := c.Rates(p, 0)
	require.NoError(t, err)
	t.Logf("failure %.5f, miscorrection %.5f; closed form %+v", failed/words, wrong/words, want)
	// Four standard deviations.
	require.InDelta(t, want.Failure*words, failed, 4*math.Sqrt(want.Failure*words))
	require.InDelta(t, want.Miscorrection*words, wrong, 4*math.Sqrt(want.Miscorrection*words))
}

// exactRates works in integers, for p = 1/inverse. It counts the words near a
// codeword by how they arise from it, and takes the weight distribution in its
// other form, Σ (-1)^j C(w,j) (q^(w-d+1-j) - 1).
func exactRates(q, n, k, radius, inverse int64) (lost, wrong float64) {
	choose := func(n, k int64) *big.Int { return new(big.Int).Binomial(n, k) }
	pow := func(x, e int64) *big.Int { return new(big.Int).Exp(big.NewInt(x), big.NewInt(e), nil) }
	addProduct := func(sum *big.Int, factors ...*big.Int) {
		product := big.NewInt(1)
		for _, f := range factors {
			product.Mul(product, f)
		}
		sum.Add(sum, product)
	}
	d, near := n-k+1, make([]big.Int, n+1)
	for w := d; w <= n; w++ {
		codewords := new(big.Int)
		for j, ways := int64(0), choose(n, w); j <= w-d; j++ {
			addProduct(codewords, pow(-1, j), ways, new(big.Int).Sub(pow(q, w-d+1-j), big.NewInt(1)))
			ways.Div(ways.Mul(ways, big.NewInt(w-j)), big.NewInt(j+1))
		}
		for cleared := range radius + 1 {
			for changed := range radius - cleared + 1 {
				for added := range min(radius-cleared-changed, n-w) + 1 {
					addProduct(&near[w-cleared+added], codewords, choose(w, cleared),
						choose(w-cleared, changed), pow(q-2, changed), choose(n-w, added), pow(q-1, added))
				}
			}
		}
	}
	var beyond, miscorrected big.Int
	for w := radius + 1; w <= n; w++ {
		chance := pow((inverse-1)*(q-1), n-w)
		addProduct(&beyond, chance, choose(n, w), pow(q-1, w))
		addProduct(&miscorrected, chance, &near[w])
	}
	lost, _ = new(big.Rat).SetFrac(&beyond, pow(inverse*(q-1), n)).Float64()
	wrong, _ = new(big.Rat).SetFrac(&miscorrected, pow(inverse*(q-1), n)).Float64()
	return lost, wrong
}

func TestRatesKeepTheirDigitsFarDown(t *testing.T) {
	for _, test := range []struct{ m, n, k, radius, inverse int }{
		{8, 255, 239, 8, 2000}, {8, 255, 239, 8, 10_000}, {8, 255, 239, 4, 100}, {10, 450, 410, 2, 1000}, {16, 100, 90, 5, 100_000_000},
	} {
		c, err := mustCode[uint16](t, Config{SymbolBits: test.m, N: test.n, K: test.k}).WithRadius(test.radius)
		require.NoError(t, err)
		got, err := c.Rates(1/float64(test.inverse), 0)
		require.NoError(t, err)
		lost, wrong := exactRates(1<<test.m, int64(test.n), int64(test.k), int64(test.radius), int64(test.inverse))
		t.Logf("%+v: %+v", test, got)
		require.InEpsilon(t, lost, got.WordError, 1e-10)
		require.InEpsilon(t, wrong, got.Miscorrection, 1e-10)
	}
}

func TestRandomWordsOfTheLongestCode(t *testing.T) {
	// The chance is the volume of a sphere over the number of syndromes.
	const q, n = 65536.0, 65535.0
	got, err := mustCode[uint16](t, Config{K: n - 4}).Rates(1-1/q, 0)
	require.NoError(t, err)
	require.InEpsilon(t, (1+n*n+n*(n-1)/2*n*n)/(q*q*q*q), got.Miscorrection, 1e-9)
}

func TestRatesRefuseBadInput(t *testing.T) {
	c := mustCode[byte](t, Config{K: 239})
	for p, want := range map[float64]error{-0.1: tdmr.ErrParameter, 1.1: tdmr.ErrParameter, math.NaN(): tdmr.ErrNotFinite} {
		_, err := c.Rates(p, 0)
		require.ErrorIs(t, err, want)
	}
	_, err := c.Rates(0.1, -1)
	require.ErrorIs(t, err, tdmr.ErrParameter)
}

func TestRatesMatchThePublishedCurve(t *testing.T) {
	file, err := os.Open(testutil.Reference(t, "curves", "RS_N255_K239_algebraic_T8.csv"))
	require.NoError(t, err)
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	require.NoError(t, err)
	require.Greater(t, len(rows), 30)
	c := mustCode[byte](t, Config{K: 239})
	for _, row := range rows[1:] {
		column := func(i int) float64 {
			v, err := strconv.ParseFloat(row[i], 64)
			require.NoError(t, err)
			return v
		}
		bit := math.Erfc(1/(math.Sqrt2*channel.SigmaFromEbN0(column(0), 1, c.Rate()))) / 2
		rates, err := c.Rates(1-math.Pow(1-bit, 8), 0)
		require.NoError(t, err)
		// Four standard deviations of the published count, and one frame.
		mean := rates.WordError * column(1)
		t.Logf("%s dB: expected %.0f, published %s", row[0], mean, row[3])
		require.InDelta(t, mean, column(3), 4*math.Sqrt(mean*(1-rates.WordError))+1, "%s dB", row[0])
	}
}
