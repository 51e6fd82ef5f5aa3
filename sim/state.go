package sim

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/gotdmr/tdmr"
)

const (
	stateFormat   = "tdmr sweep state"
	stateVersion  = 1
	stateSuffix   = ".state"
	quickSuffix   = ".quick"
	shardInfix    = ".shard-"
	maxStateBytes = 1 << 28
)

// stateFile is the envelope of a state on disk.
type stateFile struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	// SHA256 is the digest of State without its white space.
	SHA256 string          `json:"sha256"`
	State  json.RawMessage `json:"state"`
}

// state is all that one shard has computed of one figure.
type state struct {
	Figure   string            `json:"figure"`
	Seed     uint64            `json:"seed"`
	Settings map[string]string `json:"settings,omitempty"`
	Shard    shard             `json:"shard,omitzero"`
	Points   []*pointRecord    `json:"points,omitempty"`
	Values   []*valueRecord    `json:"values,omitempty"`
}

type pointKey struct {
	// Job names the value whose function measures this point, if one does.
	Job   jobKey  `json:"job,omitzero"`
	Curve string  `json:"curve"`
	X     float64 `json:"x"`
}

func (k pointKey) String() string { return jobKey{k.Curve, k.X}.String() }

type jobKey struct {
	Curve string  `json:"curve"`
	X     float64 `json:"x"`
}

func (k jobKey) String() string { return fmt.Sprintf("curve %q at x = %v", k.Curve, k.X) }

// pointRecord holds the first frames of a point. A point has several if it
// was run again to a lower limit than it had reached.
type pointRecord struct {
	pointKey
	// Shelved marks every record of a point but the one last asked for.
	Shelved bool          `json:"shelved,omitempty"`
	Stop    Stop          `json:"stop"`
	Stopped Reason        `json:"stopped"`
	Tally   tally         `json:"tally"`
	Elapsed time.Duration `json:"nanoseconds"`
	// Program identifies the executable that last vouched for the counts, and
	// Head holds those of the first few frames, for another to check.
	Program string `json:"program"`
	Head    counts `json:"head"`
}

func (r *pointRecord) settle(q quota) {
	r.Stopped = q.reached(r.Tally.counts)
	if r.Stopped == Unfinished && r.Elapsed >= q.time && r.Tally.Frames > 0 {
		r.Stopped = StoppedOnTime
	}
}

func (r *pointRecord) point() Point {
	t := &r.Tally
	p := Point{
		Curve: r.Curve, X: r.X,
		Frames: t.Frames, FrameErrors: t.FrameErrors, Bits: t.Bits, BitErrors: t.BitErrors,
		Undetected: t.Undetected, FER: t.fer(), BER: t.ber(),
		MeanIterations: float64(t.Iterations) / float64(max(t.Frames, 1)),
		Stopped:        r.Stopped, FirstFailure: -1, Elapsed: r.Elapsed,
	}
	if len(t.Failures) > 0 {
		p.FirstFailure = t.Failures[0].Frame
	}
	return p
}

// valueRecord holds a point of a [ValueFigure].
type valueRecord struct {
	jobKey
	Stop Stop `json:"stop,omitzero"`
	Done bool `json:"done"`
	// Elsewhere marks a value that is another shard's to compute.
	Elsewhere bool `json:"elsewhere,omitempty"`
	// Numbers are Y, Low, High and the extra columns; none after ErrNoValue.
	Numbers []float64 `json:"numbers,omitempty"`
	// Elapsed leaves out the time spent in Job.Measure.
	Elapsed time.Duration `json:"nanoseconds"`
	Program string        `json:"program"`
}

func (s *state) encode() ([]byte, error) {
	body, err := json.Marshal(s)
	if err != nil {
		return nil, err
	}
	data, err := json.MarshalIndent(stateFile{stateFormat, stateVersion, digest(body), body}, "", " ")
	return append(data, '\n'), err
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

func decodeState(r io.Reader) (*state, error) {
	text, err := readText(r, maxStateBytes)
	if err != nil {
		return nil, err
	}
	damaged := func(cause string) error { return fmt.Errorf("%w: damaged: %s", tdmr.ErrFormat, cause) }
	var file stateFile
	if err := json.Unmarshal([]byte(text), &file); err != nil {
		return nil, damaged(err.Error())
	}
	if file.Format != stateFormat {
		return nil, fmt.Errorf("%w: not the state of a sweep", tdmr.ErrFormat)
	}
	if file.Version != stateVersion {
		return nil, fmt.Errorf("%w: state format %d, but this release reads format %d", tdmr.ErrFormat, file.Version, stateVersion)
	}
	var body bytes.Buffer
	if err := json.Compact(&body, file.State); err != nil || digest(body.Bytes()) != file.SHA256 {
		return nil, damaged("its checksum does not match")
	}
	s := new(state)
	if err := json.Unmarshal(body.Bytes(), s); err != nil {
		return nil, damaged(err.Error())
	}
	if slices.Contains(s.Points, nil) || slices.Contains(s.Values, nil) || s.Shard != (shard{}) && s.Shard.validate() != nil {
		return nil, damaged("an impossible record")
	}
	return s, nil
}

// identity is what a stored state must share with the run that uses it.
type identity struct {
	figure   string
	seed     uint64
	settings map[string]string
	// defaults are the flags left at their defaults. A state may lack them:
	// it is older than the flag.
	defaults map[string]bool
}

// differences describes how s departs from id, or is empty.
func (id identity) differences(s *state) string {
	var found []string
	if s.Figure != id.figure {
		found = append(found, fmt.Sprintf("figure %q, not %q", s.Figure, id.figure))
	}
	if s.Seed != id.seed {
		found = append(found, fmt.Sprintf("seed %d, not %d", s.Seed, id.seed))
	}
	names := slices.AppendSeq(slices.Collect(maps.Keys(s.Settings)), maps.Keys(id.settings))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		was, stored := s.Settings[name]
		if now := id.settings[name]; was != now && (stored || !id.defaults[name]) {
			found = append(found, fmt.Sprintf("%s %q, not %q", name, cmp.Or(was, "unset"), cmp.Or(now, "unset")))
		}
	}
	return strings.Join(found, "; ")
}
