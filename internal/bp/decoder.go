package bp

// Decoder passes messages on a graph in one of the layouts. To decode, fill
// In, call Reset and Enter, call Iterate until Unsatisfied gives 0, and
// call Leave to fill Out.
type Decoder[T Number] interface {
	// In and Out hold a value for each bit; in a batch, a vector for each.
	In() []T
	Out() []T
	Messages() []T
	Reset()
	SetOffset(offset float64)

	// Enter sets the posteriors to In.
	Enter()
	// Accumulate adds the messages to the posteriors. It must follow Enter,
	// and is not for int8.
	Accumulate()
	// Iterate updates every check once.
	Iterate()
	// Unsatisfied returns those of the given frames in which a check is odd or
	// has a posterior of zero. A lone frame is frame 0.
	Unsatisfied(frames uint64) uint64
	// Leave copies the posteriors of the given frames to Out.
	Leave(frames uint64)
}

// program is a [Decoder] whose every move is in its tables.
type program[T Number] struct {
	machine[T]
	in, out      []T
	enter, leave []step
	layers       []layer
	// probes cover all checks, a few at a time, so that a failure shows early.
	probes []step
}

// layer is a set of checks whose stores are complete once pads have moved.
//
// In flooding, a bit's first update fetches its input and only its last stores
// over its old posterior, which by then every check has read.
type layer struct{ update, pads step }

func (p *program[T]) In() []T  { return p.in }
func (p *program[T]) Out() []T { return p.out }
func (p *program[T]) Enter()   { p.runAll(move, p.enter) }

func (p *program[T]) Accumulate() { p.sweep(accumulate) }
func (p *program[T]) Iterate()    { p.sweep(p.update) }

func (p *program[T]) sweep(op operation) {
	for i := range p.layers {
		p.run(op, &p.layers[i].update)
		p.run(move, &p.layers[i].pads)
	}
}

// slice returns the vectors of checks from first up to end.
func (s step) slice(first, end int) step {
	s.edges = s.edges[first*s.degree : end*s.degree]
	if s.wraps != nil {
		s.wraps = s.wraps[first*s.degree : end*s.degree]
	}
	return s
}

// addProbes covers the checks of s.
func (p *program[T]) addProbes(s step) {
	const edgesPerProbe = 128
	checks, each := len(s.edges)/s.degree, max(edgesPerProbe/s.degree, 1)
	for first := 0; first < checks; first += each {
		p.probes = append(p.probes, s.slice(first, min(first+each, checks)))
	}
}
