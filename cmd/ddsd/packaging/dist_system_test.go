//go:build system

package packaging_test

import (
	"debug/elf"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"ddsd/cmd/ddsd/internal/proctest"
)

const root = "../../.."

func run(t *testing.T, dir string, args ...string) string {
	t.Helper()
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", args, err, out)
	}
	return string(out)
}

// runDemo gives the binary no file and no variable to lean on.
func runDemo(t *testing.T, binary string) {
	var out proctest.Output
	cmd := exec.Command(binary, "demo")
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = t.TempDir(), []string{"TMPDIR=" + t.TempDir()}, &out, &out
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = cmd.Process.Kill() }() // In case the test fails before it stops.
	proctest.Eventually(t, func() error {
		if !strings.Contains(out.String(), "is up") {
			return fmt.Errorf("the demo printed: %s", out.String())
		}
		return nil
	})
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); err != nil {
		t.Errorf("after Ctrl-C: %v: %s", err, out.String())
	}
}

func TestSystemDebianPackage(t *testing.T) {
	dist, tree := t.TempDir(), t.TempDir()
	run(t, root, "make", "dist", "DIST="+dist, "TARGETS=linux/"+runtime.GOARCH, "VERSION=1.2.3")
	run(t, dist, "sha256sum", "--check", "SHA256SUMS")
	deb := "ddsd_1.2.3_" + runtime.GOARCH + ".deb"
	run(t, dist, "dpkg-deb", "--raw-extract", deb, tree)
	binary := filepath.Join(tree, "usr/bin/ddsd")
	for _, c := range []struct{ got, want string }{
		{run(t, dist, "dpkg-deb", "--show", "--showformat=${Package} ${Version} ${Architecture}", deb), "ddsd 1.2.3 " + runtime.GOARCH},
		{run(t, tree, binary, "version"), "ddsd 1.2.3\n"},
		{run(t, tree, binary, "--version"), "ddsd 1.2.3\n"},
		{run(t, tree, "env", "PATH="+filepath.Dir(binary), must(exec.LookPath("bash")), "-c", ". usr/share/bash-completion/completions/ddsd; type -t __start_ddsd"), "function\n"},
		{string(must(os.ReadFile(filepath.Join(tree, "DEBIAN/conffiles")))), "/etc/ddsd/ddsd.yaml\n"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
	for _, script := range []string{"postinst", "prerm", "postrm"} {
		run(t, tree, "sh", "-n", "DEBIAN/"+script)
	}
	program := must(elf.Open(binary))
	defer program.Close()
	if program.Section(".interp") != nil {
		t.Error("the binary is not static")
	}
	load(t, filepath.Join(tree, "etc/ddsd/ddsd.yaml"))
	checkUnit(t, tree)
	runDemo(t, binary)
}

func checkUnit(t *testing.T, tree string) {
	// systemd wants the programs to exist.
	shipped := string(must(os.ReadFile(filepath.Join(tree, "lib/systemd/system/ddsd.service"))))
	unit := filepath.Join(t.TempDir(), "ddsd.service")
	if err := os.WriteFile(unit, []byte(strings.ReplaceAll(shipped, "=/usr/bin/", "="+tree+"/usr/bin/")), 0o644); err != nil {
		t.Fatal(err)
	}
	// An unknown key is only a warning.
	if out := run(t, tree, "systemd-analyze", "verify", unit); strings.Contains(out, "ddsd.service") {
		t.Error(out)
	}
	// The exposure must be at most 2.0, of 10.
	run(t, tree, "systemd-analyze", "security", "--offline=true", "--threshold=20", unit)
}

func TestSystemGoInstall(t *testing.T) {
	bin := t.TempDir()
	run(t, root, "env", "GOBIN="+bin, "go", "install", "-buildvcs=auto", "./cmd/ddsd")
	binary := filepath.Join(bin, "ddsd")
	version := strings.TrimPrefix(strings.TrimSpace(run(t, bin, binary, "version")), "ddsd ")
	recorded := "\tmod\tddsd\tv" + version + "\t"
	if version == "devel" { // The source is no Git clone.
		recorded = "\tmod\tddsd\t(devel)"
	}
	if info := run(t, bin, "go", "version", "-m", binary); !strings.Contains(info, recorded) {
		t.Errorf("the version is %q, but Go recorded:\n%s", version, info)
	}
	runDemo(t, binary)
}

func TestSystemAlertRules(t *testing.T) {
	run(t, ".", "promtool", "check", "rules", "--lint-fatal", "alerts.yml")
}
