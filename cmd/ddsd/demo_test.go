package main

import (
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"ddsd/cmd/ddsd/internal/proctest"
)

var curlLine = regexp.MustCompile(`(?m)^  curl -s (?:-X (\w+) )?'?(http://127[^\s']+)'?(?: -d '([^']*)')?$`)

func TestDemoAndTheCommandsItPrints(t *testing.T) {
	cmd := proctest.Command(t, "demo")
	var out proctest.Output
	cmd.Stdout, cmd.Stderr = &out, &out
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = cmd.Process.Kill() }() // In case the test fails before it stops.
	proctest.Eventually(t, func() error {
		if !strings.Contains(out.String(), "Ctrl-C") {
			return fmt.Errorf("the demo printed: %s", out.String())
		}
		return nil
	})
	text := out.String()
	if !strings.Contains(text, "is up") || !strings.Contains(text, "simulated") || strings.Count(text, "urn:sdx:link:interdomain:") != 2 {
		t.Errorf("the demo printed: %s", text)
	}

	commands := curlLine.FindAllStringSubmatch(text, -1)
	if len(commands) == 0 || len(commands) != strings.Count(text, "curl ") {
		t.Fatalf("understood %d of the commands in: %s", len(commands), text)
	}
	for _, c := range commands {
		method, url, body := c[1], c[2], c[3]
		if method == "" && body != "" {
			method = http.MethodPost
		}
		resp := must(http.DefaultClient.Do(must(http.NewRequest(method, url, strings.NewReader(body)))))
		if resp.Body.Close(); resp.StatusCode/100 != 2 {
			t.Errorf("%s: %s", c[0], resp.Status)
		}
	}

	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); err != nil {
		t.Errorf("after Ctrl-C: %v: %s", err, out.String())
	}
}
