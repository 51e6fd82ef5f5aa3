// Command apistub prints the exported API of the module in the current
// directory as Go declarations, one file for each package, in a txtar archive.
// Unpacked, that is a module which apidiff can compare with the real one. Unlike
// apidiff's own export data, it is text, and every later Go can read it.
//
//	apistub >api.txt
//	apistub DIR <api.txt
//
// The second form unpacks an archive into DIR.
package main

import (
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/txtar"
)

func main() {
	log.SetFlags(0)
	log.SetPrefix("apistub: ")
	var err error
	switch len(os.Args) {
	case 1:
		err = pack(os.Stdout)
	case 2:
		err = unpack(os.Args[1], os.Stdin)
	default:
		err = errors.New("usage: apistub >ARCHIVE, or apistub DIR <ARCHIVE")
	}
	if err != nil {
		log.Fatal(err)
	}
}

func pack(w io.Writer) error {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes | packages.NeedModule}, "./...")
	if err != nil {
		return err
	}
	if packages.PrintErrors(loaded) > 0 {
		return errors.New("the module does not compile")
	}
	slices.SortFunc(loaded, func(a, b *packages.Package) int { return strings.Compare(a.PkgPath, b.PkgPath) })
	archive := txtar.Archive{Comment: []byte("The released API. Written by `.ci/api record`; do not edit.\n")}
	for _, p := range loaded {
		if p.Name == "main" || isInternal(p.PkgPath) {
			continue
		}
		source, err := stubOf(p.Types)
		if err != nil {
			return fmt.Errorf("%s: %w", p.PkgPath, err)
		}
		name := path.Join(".", strings.TrimPrefix(p.PkgPath, p.Module.Path), "api.go")
		archive.Files = append(archive.Files, txtar.File{Name: name, Data: source})
	}
	_, err = w.Write(txtar.Format(&archive))
	return err
}

func unpack(dir string, r io.Reader) error {
	text, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	archive := txtar.Parse(text)
	if len(archive.Files) == 0 {
		return errors.New("the archive holds no package")
	}
	files, err := txtar.FS(archive)
	if err != nil {
		return err
	}
	return os.CopyFS(dir, files)
}

func isInternal(pkgPath string) bool { return slices.Contains(strings.Split(pkgPath, "/"), "internal") }
