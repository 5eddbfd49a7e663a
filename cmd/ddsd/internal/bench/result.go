package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"
)

// A result is one line of the table. With no baseline it is a plain figure.
type result struct {
	work, unit string
	beside     string
	// ours and theirs have a sample from each round.
	ours, theirs []float64
	// atLeast or atMost, if set, is the target for the ratio or the plain figure.
	atLeast, atMost float64
}

// A side does its work once, and returns the figure.
type side func() (float64, error)

// compare fills in a result. The sides take turns, and swap places each round,
// so that noise and drift hit both.
func (b *bench) compare(r result, ours, theirs side) (result, error) {
	sides, samples := [2]side{ours, theirs}, [2]*[]float64{&r.ours, &r.theirs}
	for round := range b.rounds {
		for turn := range 2 {
			which := (round + turn) % 2
			sample, err := sides[which]()
			if err != nil {
				return r, fmt.Errorf("%s, %s: %w", r.work, [2]string{"ddsd", r.beside}[which], err)
			}
			*samples[which] = append(*samples[which], sample)
		}
	}
	return r, nil
}

// compareOne is compare for a row that has one result.
func (b *bench) compareOne(r result, ours, theirs side) ([]result, error) {
	r, err := b.compare(r, ours, theirs)
	if err != nil {
		return nil, err
	}
	return []result{r}, nil
}

// figure is what the target is for: the median of the rounds' ratios, or of the plain samples.
func (r result) figure() (middle, least, most float64) {
	values := slices.Clone(r.ours)
	for i, theirs := range r.theirs {
		values[i] /= theirs
	}
	return median(values), slices.Min(values), slices.Max(values)
}

func (r result) verdict() (target, verdict string) {
	figure, _, _ := r.figure()
	var met bool
	switch {
	case r.atLeast > 0:
		target, met = fmt.Sprint("at least ", r.atLeast), figure >= r.atLeast
	case r.atMost > 0:
		target, met = fmt.Sprint("at most ", r.atMost), figure <= r.atMost
	default:
		return "", ""
	}
	if met {
		return target, "met"
	}
	return target, "**missed**"
}

// printTable writes Markdown, ready for the manual.
func printTable(w io.Writer, results []result) {
	fmt.Fprintln(w, "| Work | ddsd | Beside | Ratio (range) | Target | |\n|---|---|---|---|---|---|")
	for _, r := range results {
		var beside, ratio string
		if len(r.theirs) > 0 {
			middle, least, most := r.figure()
			beside = fmt.Sprintf("%s: %s %s", r.beside, number(median(r.theirs)), r.unit)
			ratio = fmt.Sprintf("%.2f (%.2f to %.2f)", middle, least, most)
		}
		target, verdict := r.verdict()
		fmt.Fprintf(w, "| %s | %s %s | %s | %s | %s | %s |\n", r.work, number(median(r.ours)), r.unit, beside, ratio, target, verdict)
	}
}

// number keeps three significant digits, and has no exponent.
func number(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }
