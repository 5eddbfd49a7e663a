package main

import (
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
)

var findLine = regexp.MustCompile(`switches=(\d+)/delay=([a-z]+).*?([\d.]+) µs/find\s+([\d.]+) ×dijkstra`)

// measurePath reports the path finder's own benchmark, in which the two searches take turns.
func measurePath(b *bench) (results []result, err error) {
	out, err := exec.CommandContext(b.ctx, "go", "test", "ddsd/provisioning/internal/path", "-run=^$", "-bench=^BenchmarkFind$",
		fmt.Sprint("-count=", b.rounds), fmt.Sprintf("-benchtime=%dms", b.scaled(400))).CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("go test: %w: %s", err, out)
	}
	for _, line := range findLine.FindAllStringSubmatch(string(out), -1) {
		work := fmt.Sprintf("A constrained path over %s switches, %s delay limit", line[1], line[2])
		if len(results) == 0 || results[len(results)-1].work != work {
			results = append(results, result{work: work, unit: "ms", beside: "plain Dijkstra", atMost: 5})
		}
		// The pattern lets only numbers through.
		micros, _ := strconv.ParseFloat(line[3], 64)
		ratio, _ := strconv.ParseFloat(line[4], 64)
		r := &results[len(results)-1]
		r.ours, r.theirs = append(r.ours, micros/1000), append(r.theirs, micros/1000/ratio)
	}
	if len(results) == 0 {
		return nil, fmt.Errorf("go test printed no figures: %s", out)
	}
	return results, nil
}
