package chaos

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// A patch replaces text in one source file, for one build only.
type patch struct{ file, old, replacement string }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(err error) { must(0, err) }

var buildDir string

func TestMain(m *testing.M) {
	buildDir = must(os.MkdirTemp("", "ddsd-chaos-build-"))
	defer os.RemoveAll(buildDir)
	m.Run()
}

var soundBinary = sync.OnceValue(func() string { return build() })

// build compiles ddsd with a wall clock that the test can set. An overlay does
// that, so the product needs no switch for it.
func build(patches ...patch) (binary string) {
	dir, root := must(os.MkdirTemp(buildDir, "")), must(filepath.Abs("../../.."))
	timeDir := strings.TrimSpace(string(must(exec.Command("go", "list", "-f", "{{.Dir}}", "time").Output())))
	files := map[string]string{
		filepath.Join(timeDir, "offset.go"):        must(filepath.Abs("testdata/offset.go.txt")),
		filepath.Join(root, "cmd/ddsd/control.go"): must(filepath.Abs("testdata/control.go.txt")),
	}
	patches = append(patches, patch{filepath.Join(timeDir, "time.go"), "sec, nsec, mono := runtimeNow()", "sec, nsec, mono := offsetNow()"})
	for i, p := range patches {
		if !filepath.IsAbs(p.file) {
			p.file = filepath.Join(root, p.file)
		}
		source := string(must(os.ReadFile(cmp.Or(files[p.file], p.file))))
		if strings.Count(source, p.old) != 1 {
			panic(fmt.Sprintf("%s no longer has exactly one %q", p.file, p.old))
		}
		files[p.file] = filepath.Join(dir, fmt.Sprint(i, ".go"))
		check(os.WriteFile(files[p.file], []byte(strings.Replace(source, p.old, p.replacement, 1)), 0o600))
	}
	overlay, binary := filepath.Join(dir, "overlay.json"), filepath.Join(dir, "ddsd")
	check(os.WriteFile(overlay, must(json.Marshal(struct{ Replace map[string]string }{files})), 0o600))
	if out, err := exec.Command("go", "build", "-overlay", overlay, "-o", binary, "ddsd/cmd/ddsd").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v: %s", err, out))
	}
	return binary
}
