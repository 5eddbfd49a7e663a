package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"ddsd/cmd/ddsd/internal/proctest"
)

var (
	curlLine    = regexp.MustCompile(`(?m)^  curl -s '?(http://127[^\s']+)'?$`)
	ddsdLine    = regexp.MustCompile(`(?m)^  \S*ddsd (.*)$`)
	consoleLine = regexp.MustCompile(`(?m)^  (http://127\S+)/ui/#/services/(\S+)$`)
	failedPort  = regexp.MustCompile(`Port (\S+) is down`)
)

func TestDemoAndTheCommandsItPrints(t *testing.T) {
	cmd := proctest.Command(t, "demo")
	var out proctest.Output
	cmd.Stdout, cmd.Stderr = &out, &out
	keyboard := must(cmd.StdinPipe())
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = cmd.Process.Kill() }() // In case the test fails before it stops.
	printed := func(phrase string) string {
		t.Helper()
		proctest.Eventually(t, func() error {
			if !strings.Contains(out.String(), phrase) {
				return fmt.Errorf("want %q; the demo printed: %s", phrase, out.String())
			}
			return nil
		})
		return out.String()
	}
	text := printed("Ctrl-C")
	console := consoleLine.FindStringSubmatch(text)
	if console == nil || !strings.Contains(text, "is up") || !strings.Contains(text, "simulated") || strings.Count(text, "urn:sdx:link:interdomain:") != 2 {
		t.Fatalf("the demo printed: %s", text)
	}
	north, service := &proctest.Node{URL: console[1], Client: http.DefaultClient}, "/l2vpn/1.0/"+console[2]
	north.Get("/ui/").Want(t, 200, "<title>ddsd</title>")

	must(io.WriteString(keyboard, "\n"))
	port := failedPort.FindStringSubmatch(printed("Enter to mend"))[1]
	if now := north.Get(service).Want(t, 200, `"status":"up"`).Body; !strings.Contains(text, port) || strings.Contains(now, port) {
		t.Errorf("%s should have been on the path, and no longer be: %s", port, now)
	}
	printed("was rerouted")
	must(io.WriteString(keyboard, "\n"))
	printed(port + " is up again")
	proctest.Eventually(t, func() error {
		return manage(north, "GET", "/ports/urn:sdx:port:"+port, "").Check(200, `"usable":true`)
	})

	// The demo outlives its input.
	keyboard.Close()
	runPrintedCommands(t, text)
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); err != nil {
		t.Errorf("after Ctrl-C: %v: %s", err, out.String())
	}
}

func runPrintedCommands(t *testing.T, text string) {
	own, curls := ddsdLine.FindAllStringSubmatch(text, -1), curlLine.FindAllStringSubmatch(text, -1)
	if len(own) == 0 || len(own) != strings.Count(text, "--node ") || len(curls) == 0 || len(curls) != strings.Count(text, "curl ") {
		t.Fatalf("understood %d of the commands in: %s", len(own)+len(curls), text)
	}
	for _, c := range own {
		if out, err := proctest.Command(t, strings.Fields(c[1])...).CombinedOutput(); err != nil || len(out) == 0 {
			t.Errorf("%s: %v: %s", c[0], err, out)
		}
	}
	for _, c := range curls {
		resp, err := http.Get(c[1])
		if err != nil {
			t.Fatal(err)
		}
		if resp.Body.Close(); resp.StatusCode != http.StatusOK {
			t.Errorf("%s: %s", c[0], resp.Status)
		}
	}
}
