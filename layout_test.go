// Package ddsd_test checks rules that hold for the whole module.
package ddsd_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// layers lists the top-level folders. Imports point down the list, never up.
var layers = []string{"cmd", "provisioning", "peers", "dds", "xmlschema", "storage", "internal"}

func layerOf(path string) int {
	top, _, _ := strings.Cut(filepath.ToSlash(path), "/")
	return slices.Index(layers, top)
}

// sourceFiles returns the Go files, apart from tests, of each package.
func sourceFiles(t *testing.T) map[string][]string {
	files := map[string][]string{}
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") {
			files[filepath.Dir(path)] = append(files[filepath.Dir(path)], path)
		}
		return err
	})
	if err != nil || len(files) < len(layers) {
		t.Fatalf("found %d packages: %v", len(files), err)
	}
	return files
}

func TestImportsPointDownAndPackagesAreDocumented(t *testing.T) {
	for dir, paths := range sourceFiles(t) {
		if layerOf(dir) < 0 {
			t.Errorf("%s is in no layer", dir)
		}
		documented := false
		for _, path := range paths {
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly|parser.ParseComments)
			if err != nil {
				t.Fatal(err)
			}
			documented = documented || file.Doc != nil
			for _, spec := range file.Imports {
				imported, _ := strconv.Unquote(spec.Path.Value)
				if own, ok := strings.CutPrefix(imported, "ddsd/"); ok && layerOf(own) < layerOf(dir) {
					t.Errorf("%s imports %s, which is above it", path, imported)
				}
			}
		}
		if !documented {
			t.Errorf("package %s has no doc comment", dir)
		}
	}
}
