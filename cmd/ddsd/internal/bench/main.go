// Command bench measures ddsd beside other programs, in one run on loopback,
// and prints the ratios. "make bench" runs it: see docs/performance.md.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"
)

// A row is one comparison, in a file of its own. It may give several results.
type row struct {
	name    string
	measure func(*bench) ([]result, error)
}

var rows = []row{
	{"get", measureGet},
	{"publish", measurePublish},
	{"notify", measureNotify},
	{"sync", measureSync},
	{"stalled", measureStalled},
	{"flood", measureFlood},
	{"index", measureIndex},
	{"heap", measureHeap},
	{"path", measurePath},
	{"up", measureUp},
	{"live", measureLive},
	{"reroute", measureReroute},
}

// rowLimit ends a row that hangs.
const rowLimit = 10 * time.Minute

// A bench is what one row works with. Its files and processes end with the row.
type bench struct {
	ctx    context.Context
	ddsd   string
	dir    string
	rounds int
	scale  float64

	processes []*process
}

// scaled shrinks a size or a count for a trial run.
func (b *bench) scaled(n int) int { return max(int(float64(n)*b.scale), 1) }

func main() {
	log.SetFlags(0)
	var b bench
	flag.StringVar(&b.ddsd, "ddsd", "bin/ddsd", "the `binary` to measure")
	flag.StringVar(&b.dir, "dir", "bin", "keep data below this `directory`, which must be on a real disk")
	flag.IntVar(&b.rounds, "rounds", 3, "how often each side runs")
	flag.Float64Var(&b.scale, "scale", 1, "shrink the work by this `factor`, for a trial")
	flag.Parse()
	if err := run(b, flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(b bench, names []string) error {
	chosen, err := choose(names)
	if err != nil {
		return err
	}
	if b.rounds < 1 || b.scale <= 0 {
		return errors.New("-rounds and -scale must be above zero")
	}
	machine, err := describeMachine(b.dir)
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	var results []result
	var failures []error
	for _, r := range chosen {
		started := time.Now()
		more, err := runRow(ctx, b, r)
		log.Printf("%s took %s", r.name, time.Since(started).Round(time.Second))
		if results = append(results, more...); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", r.name, err))
		}
		if ctx.Err() != nil {
			break
		}
	}
	fmt.Printf("\n%s\nMedians of %d rounds, at scale %g.\n\n", machine, b.rounds, b.scale)
	printTable(os.Stdout, results)
	return errors.Join(failures...)
}

func choose(names []string) (chosen []row, err error) {
	var known []string
	for _, r := range rows {
		if known = append(known, r.name); len(names) == 0 || slices.Contains(names, r.name) {
			chosen = append(chosen, r)
		}
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("there is no row %q; the rows are %v", name, known)
		}
	}
	return chosen, nil
}

func runRow(ctx context.Context, b bench, r row) (results []result, err error) {
	if b.dir, err = scratchDir(b.dir, r.name); err != nil {
		return nil, err
	}
	var cancel func()
	b.ctx, cancel = context.WithTimeout(ctx, rowLimit)
	defer func() {
		cancel()
		for _, p := range b.processes {
			p.stop()
		}
		err = errors.Join(err, os.RemoveAll(b.dir))
	}()
	return r.measure(&b)
}
