package main

import (
	"bytes"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
)

var wrkRate = regexp.MustCompile(`Requests/sec:\s*([\d.]+)`)

// wrk returns the requests per second over 32 connections, each waiting for its answer.
func (b *bench) wrk(seconds int, args ...string) (float64, error) {
	args = append([]string{"-t1", "-c32", fmt.Sprintf("-d%ds", b.scaled(seconds))}, args...)
	out, err := exec.CommandContext(b.ctx, "wrk", args...).CombinedOutput()
	if err != nil {
		return 0, fmt.Errorf("wrk: %w: %s", err, out)
	}
	rate := wrkRate.FindSubmatch(out)
	if rate == nil || bytes.Contains(out, []byte("Non-2xx")) || bytes.Contains(out, []byte("Socket errors")) {
		return 0, fmt.Errorf("not every request succeeded: %s", out)
	}
	return strconv.ParseFloat(string(rate[1]), 64)
}
