package main

import (
	"bytes"
	"fmt"
	"go/constant"
	"go/format"
	"go/types"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// stub gathers the declarations of one package.
type stub struct {
	pkg     *types.Package
	imports map[string]bool
	body    bytes.Buffer
}

var identifier = regexp.MustCompile(`[\pL_][\pL\d_]*`)

// stubOf returns a file that declares the exported names of pkg, and the
// unexported types that they mention.
func stubOf(pkg *types.Package) ([]byte, error) {
	s := &stub{pkg: pkg, imports: map[string]bool{}}
	scope := pkg.Scope()
	queue := slices.DeleteFunc(slices.Clone(scope.Names()), func(name string) bool { return !scope.Lookup(name).Exported() })
	for i := 0; i < len(queue); i++ {
		start := s.body.Len()
		s.declare(scope.Lookup(queue[i]))
		// A parameter that is named like a type brings that type in too, to no harm.
		for _, word := range identifier.FindAllString(s.body.String()[start:], -1) {
			if _, isType := scope.Lookup(word).(*types.TypeName); isType && !slices.Contains(queue, word) {
				queue = append(queue, word)
			}
		}
	}
	file := fmt.Appendf(nil, "package %s\n\n", pkg.Name())
	for _, path := range slices.Sorted(maps.Keys(s.imports)) {
		if isInternal(path) {
			return nil, fmt.Errorf("the API shows a type of %s, which users cannot name", path)
		}
		file = fmt.Appendf(file, "import %q\n", path)
	}
	return format.Source(append(file, s.body.Bytes()...))
}

func (s *stub) qualify(other *types.Package) string {
	if other == s.pkg {
		return ""
	}
	s.imports[other.Path()] = true
	return other.Name()
}

func (s *stub) text(t types.Type) string { return types.TypeString(t, s.qualify) }

func (s *stub) printf(format string, args ...any) { fmt.Fprintf(&s.body, format+"\n", args...) }

func (s *stub) declare(object types.Object) {
	switch o := object.(type) {
	case *types.Const:
		kind := s.text(o.Type())
		if strings.HasPrefix(kind, "untyped ") {
			kind = ""
		}
		s.printf("const %s %s = %s", o.Name(), kind, literal(o))
	case *types.Var:
		s.printf("var %s %s", o.Name(), s.text(o.Type()))
	case *types.Func:
		s.function("", o)
	case *types.TypeName:
		named, ok := o.Type().(*types.Named)
		if !ok || o.IsAlias() {
			s.printf("%s", types.ObjectString(o, s.qualify))
			return
		}
		// A generic type prints with its parameters.
		s.printf("type %s %s", s.text(named), s.definition(named.Underlying()))
		methods := slices.SortedFunc(named.Methods(), func(a, b *types.Func) int { return strings.Compare(a.Name(), b.Name()) })
		for _, m := range methods {
			if m.Exported() || s.seals(m.Name()) {
				s.function("("+s.text(m.Signature().Recv().Type())+") ", m)
			}
		}
	}
}

// literal returns the exact value of a constant.
func literal(c *types.Const) string {
	value := c.Val()
	switch c.Type() {
	case types.Typ[types.UntypedRune]:
		return `'\x00' + ` + value.ExactString()
	case types.Typ[types.UntypedFloat]:
		value = constant.ToFloat(value)
	}
	if value.Kind() == constant.Float {
		return fmt.Sprintf("%s.0 / %s", constant.Num(value).ExactString(), constant.Denom(value).ExactString())
	}
	return value.ExactString()
}

func (s *stub) function(receiver string, f *types.Func) {
	fmt.Fprintf(&s.body, "func %s%s", receiver, f.Name())
	types.WriteSignature(&s.body, f.Signature(), s.qualify)
	s.printf(" { panic(0) }")
}

// definition keeps of a struct's hidden fields only what a user can notice: that
// there are some, what they promote, and whether == compiles.
func (s *stub) definition(t types.Type) string {
	fields, ok := t.(*types.Struct)
	if !ok {
		return s.text(t)
	}
	var lines []string
	hidden := ""
	for f := range fields.Fields() {
		switch {
		case f.Embedded() && (f.Exported() || promotes(f.Type())):
			lines = append(lines, s.text(f.Type()))
		case f.Exported():
			lines = append(lines, f.Name()+" "+s.text(f.Type()))
		case !types.Comparable(f.Type()):
			hidden = "_ func()"
		case hidden == "":
			hidden = "_ int"
		}
	}
	if hidden != "" {
		lines = append(lines, hidden)
	}
	if len(lines) < 2 {
		return "struct{" + strings.Join(lines, "") + "}"
	}
	return "struct {\n" + strings.Join(lines, "\n") + "\n}"
}

// promotes reports whether embedding t may give a struct an exported name.
func promotes(t types.Type) bool {
	if pointer, ok := t.(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if fields, ok := t.Underlying().(*types.Struct); ok {
		for f := range fields.Fields() {
			if f.Exported() || f.Embedded() {
				return true
			}
		}
	}
	for m := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if m.Obj().Exported() {
			return true
		}
	}
	return types.IsInterface(t)
}

// seals reports whether an exported interface requires an unexported method.
func (s *stub) seals(method string) bool {
	for _, name := range s.pkg.Scope().Names() {
		object := s.pkg.Scope().Lookup(name)
		if set, ok := object.Type().Underlying().(*types.Interface); ok && object.Exported() {
			for m := range set.Methods() {
				if m.Name() == method {
					return true
				}
			}
		}
	}
	return false
}
