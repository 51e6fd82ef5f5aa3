package contract_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

func TestEveryTypeIsListed(t *testing.T) {
	listed := map[string]bool{}
	note := func(method string, t reflect.Type) {
		name, _, _ := strings.Cut(strings.TrimPrefix(t.String(), "*"), "[")
		listed[name+"."+method] = true
	}
	for _, c := range channels() {
		note("Transmit", reflect.TypeOf(c.build(noisy)))
	}
	for _, c := range detectors() {
		det, _ := c.build(noisy)
		note("Detect", reflect.TypeOf(det))
	}
	for _, c := range decoders() {
		if b, ok := c.build().(*inBatch); ok {
			note("Decode", reflect.TypeOf(b.batch))
		} else {
			note("Decode", reflect.TypeOf(c.build()))
		}
	}
	for _, c := range receivers() {
		note("Receive", reflect.TypeOf(c.at(noisy)))
	}
	require.ElementsMatch(t, contractMethods(t, os.DirFS("../..")), slices.Collect(maps.Keys(listed)),
		"list A is in the source, and list B in this package's cases")
}

func TestSearchFindsEveryKindOfType(t *testing.T) {
	found := contractMethods(t, fstest.MapFS{
		"a/a.go": {Data: []byte(`package a
			type Plain struct{}
			func (Plain) Transmit(dst *tdmr.Samples) error
			type Generic[T, U any] struct{}
			func (*Generic[T, U]) Detect() (tdmr.Status, error)
			type hidden struct{}
			func (*hidden) Receive() (tdmr.Status, error)
			type Promoted struct{ middle }
			type middle struct{ *hidden }
			type Wrapper struct{ b.Decoder }
			type Hard struct{}
			func (Hard) Decode(word []uint8) (int, error)`)},
		"b/b.go":          {Data: []byte(`package b; type Decoder interface{ Decode() (tdmr.Status, error) }`)},
		"internal/c/c.go": {Data: []byte(`package c; func (Inner) Detect() (tdmr.Status, error)`)},
	})
	require.ElementsMatch(t, []string{"a.Plain.Transmit", "a.Generic.Detect", "a.Promoted.Receive", "a.Wrapper.Decode"}, found)
}

// contractMethods returns "package.Type.Method" for each exported, concrete
// type of a module that has a method of the contract, its own or by embedding.
func contractMethods(t *testing.T, module fs.FS) (found []string) {
	index := typeIndex{map[string][]string{}, map[string][]string{}, nil}
	require.NoError(t, fs.WalkDir(module, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && slices.Contains([]string{"internal", "examples", "testdata", ".git"}, entry.Name()) {
			return fs.SkipDir
		}
		if !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, must(fs.ReadFile(module, path)), parser.SkipObjectResolution)
		if err == nil {
			index.add(file)
		}
		return err
	}))
	for _, name := range index.exported {
		for _, method := range index.methodsOf(name, nil) {
			found = append(found, name+"."+method)
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// typeIndex knows types by the name "package.Type".
type typeIndex struct {
	methods, embedded map[string][]string
	exported          []string
}

func (x *typeIndex) add(file *ast.File) {
	qualified := func(e ast.Expr) string {
		name, _, _ := strings.Cut(strings.TrimPrefix(types.ExprString(e), "*"), "[")
		if strings.Contains(name, ".") {
			return name
		}
		return file.Name.Name + "." + name
	}
	addMethod := func(owner, name string, signature ast.Expr) {
		// The hard decoders of packages rs and modulation report no Status.
		soft := name == "Decode" && strings.Contains(types.ExprString(signature), "tdmr.Status")
		if soft || name == "Transmit" || name == "Detect" || name == "Receive" {
			x.methods[owner] = append(x.methods[owner], name)
		}
	}
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.FuncDecl:
			if node.Recv != nil {
				addMethod(qualified(node.Recv.List[0].Type), node.Name.Name, node.Type)
			}
			return false
		case *ast.TypeSpec:
			name := qualified(node.Name)
			var fields []*ast.Field
			abstract, isInterface := node.Type.(*ast.InterfaceType)
			if isInterface {
				fields = abstract.Methods.List
			} else if concrete, ok := node.Type.(*ast.StructType); ok {
				fields = concrete.Fields.List
			}
			for _, field := range fields {
				if field.Names == nil {
					x.embedded[name] = append(x.embedded[name], qualified(field.Type))
				} else if isInterface {
					addMethod(name, field.Names[0].Name, field.Type)
				}
			}
			if node.Name.IsExported() && !isInterface {
				x.exported = append(x.exported, name)
			}
		}
		return true
	})
}

// methodsOf follows embedding, but not back into the types of path.
func (x *typeIndex) methodsOf(name string, path []string) []string {
	if slices.Contains(path, name) {
		return nil
	}
	methods := slices.Clone(x.methods[name])
	for _, inner := range x.embedded[name] {
		methods = append(methods, x.methodsOf(inner, append(path, name))...)
	}
	return methods
}
