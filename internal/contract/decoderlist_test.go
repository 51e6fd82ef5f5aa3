package contract_test

import (
	"fmt"
	"sync"

	"github.com/gotdmr/tdmr"
	"github.com/gotdmr/tdmr/internal/testutil"
	"github.com/gotdmr/tdmr/ldpc"
	"github.com/gotdmr/tdmr/ldpc2d"
	"github.com/gotdmr/tdmr/sccc"
)

// A code with circulants and one without take different kernels.
var (
	quasiCyclic  = sync.OnceValue(func() *ldpc.Code { return must(ldpc.NewArrayCode(17, 3, 6, ldpc.CodeConfig{})) })
	unstructured = sync.OnceValue(func() *ldpc.Code {
		return must(ldpc.NewRandomRegular(96, 3, 6, testutil.Rand(1), ldpc.CodeConfig{}))
	})
)

func decoders() []decoderCase {
	var cases []decoderCase
	add := func(name string, code ldpc.Encoder, build func() ldpc.Decoder) *decoderCase {
		cases = append(cases, decoderCase{name: name, code: code, build: build})
		return &cases[len(cases)-1]
	}
	punctured := must(ldpc.NewArrayCode(17, 3, 6, ldpc.CodeConfig{Punctured: []int{0, 40, 101}}))
	for i, cfg := range []ldpc.DecoderConfig{
		{},
		{Arithmetic: ldpc.Int8, Offset: 0.3},
		{Arithmetic: ldpc.Float32, Schedule: ldpc.Flooding},
		{Arithmetic: ldpc.Float32, Rule: ldpc.SumProduct},
		{Arithmetic: ldpc.Float64},
		{Arithmetic: ldpc.Float64, Rule: ldpc.SumProduct, Schedule: ldpc.Flooding},
	} {
		cfg.Iterations = 10
		for j, code := range []*ldpc.Code{quasiCyclic(), unstructured(), punctured} {
			name := fmt.Sprintf("config %d %s", i, []string{"quasi-cyclic", "unstructured", "punctured"}[j])
			add("BPDecoder "+name, code, func() ldpc.Decoder { return must(ldpc.NewBPDecoder(code, cfg)) })
			if j > 0 && i < 4 {
				add("BatchDecoder "+name, code, func() ldpc.Decoder { return newInBatch(code, cfg) }).hard = true
			}
		}
	}

	cfg := ldpc.DecoderConfig{Iterations: 10}
	coset := must(ldpc.NewCoset(quasiCyclic(), shape{1, quasiCyclic().N()}.bits(1).Data))
	add("CosetDecoder", coset, func() ldpc.Decoder { return must(ldpc.NewCosetDecoder(coset, cfg)) })
	add("DecoderBank", must(ldpc.NewEncoderBank(quasiCyclic(), 3)), func() ldpc.Decoder {
		return must(ldpc.NewDecoderBank(func() (*ldpc.BPDecoder, error) { return ldpc.NewBPDecoder(quasiCyclic(), cfg) }, 3, ldpc.DecoderBankConfig{}))
	})
	native := must(ldpc2d.New(must(ldpc2d.RandomTable(ldpc2d.Layout{Tile: 8, Down: 2, Across: 3, Layers: 3}, testutil.Rand(1)))))
	add("ldpc2d native", native, func() ldpc.Decoder { return must(ldpc2d.NewDecoder(native, cfg)) })
	dealt := must(ldpc2d.InterleaveAcross(unstructured(), 12, 16, testutil.Rand(1)))
	add("ldpc2d interleaved", dealt, func() ldpc.Decoder { return must(ldpc2d.NewDecoder(dealt, cfg)) })

	short := must(sccc.New(24, testutil.Rand(1), sccc.Config{Terminate: true, N: 130}))
	long := must(sccc.New(1024, testutil.Rand(1), sccc.Config{N: 3000}))
	for algorithm, name := range []string{sccc.BCJR: "log-MAP", sccc.MaxLog: "max-log"} {
		cfg := sccc.DecoderConfig{Method: sccc.Method(algorithm), Iterations: 4}
		add("sccc "+name, short, func() ldpc.Decoder { return must(sccc.NewDecoder(short, cfg)) })
		add("sccc fast "+name, long, func() ldpc.Decoder { return must(sccc.NewDecoder(long, cfg)) })
	}
	generator := sccc.Generator{Forward: []sccc.Polynomial{0b101, 0b111}}
	convolutional := must(sccc.NewConvolutional(40, generator, sccc.ConvolutionalConfig{Terminate: true}))
	add("ConvolutionalDecoder", convolutional, func() ldpc.Decoder {
		return must(sccc.NewConvolutionalDecoder(convolutional, sccc.ConvolutionalDecoderConfig{}))
	}).onePass = true
	return cases
}

// inBatch is the ldpc.Decoder that hands its word to a BatchDecoder, after the
// last word that was decoded.
type inBatch struct {
	batch  *ldpc.BatchDecoder
	data   [2][]uint8
	llr    [2][]float64
	status [2]tdmr.Status
}

func newInBatch(code *ldpc.Code, cfg ldpc.DecoderConfig) *inBatch {
	return &inBatch{batch: must(ldpc.NewBatchDecoder(code, cfg)), llr: [2][]float64{make([]float64, code.N())}}
}

func (b *inBatch) Decode(data []uint8, _, llr []float64) (tdmr.Status, error) {
	b.data[1], b.llr[1] = data, llr
	if err := b.batch.Decode(b.data[:], b.status[:], b.llr[:]); err != nil {
		return tdmr.Status{}, err
	}
	copy(b.llr[0], llr)
	return b.status[1], nil
}
