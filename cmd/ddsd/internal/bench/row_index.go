package main

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"runtime"
	"time"

	"ddsd/internal/nmlgen"
)

// measureIndex publishes topologies to a node until its graph has them all,
// and then restarts it. It is long, so it runs once.
func measureIndex(b *bench) ([]result, error) {
	f := nmlgen.Federation{Networks: b.scaled(1000), Ports: 1000}
	bodies := make([][]byte, f.Networks)
	_ = inParallel(runtime.NumCPU(), f.Networks, func(i int) error { // Nothing here fails.
		bodies[i] = topology(f, i)
		return nil
	})
	pass, err := tokenPass(f)
	if err != nil {
		return nil, err
	}
	n, err := b.startNode("index", "")
	if err != nil {
		return nil, err
	}
	start := time.Now()
	if err := inParallel(4, len(bodies), func(i int) error { return b.post(n.url+"/documents", bodies[i]) }); err != nil {
		return nil, err
	}
	samples, err := b.awaitDomains(n, f.Networks)
	if err != nil {
		return nil, err
	}
	indexing := time.Since(start)
	restart, err := b.restartIndexed(n, f.Networks)
	if err != nil {
		return nil, err
	}
	beside := func(work string, seconds, atMost float64) result {
		return result{work: work, unit: "s", beside: "one token pass", ours: []float64{seconds}, theirs: []float64{pass.Seconds()}, atMost: atMost}
	}
	return []result{
		beside(fmt.Sprintf("Storing and indexing %d NML topologies", f.Networks), indexing.Seconds(), 1),
		beside("Its processor time", samples["process_cpu_seconds_total"], 0),
		beside("A restart with that index", restart.Seconds(), 0),
	}, nil
}

// measureHeap indexes the standard's largest federation, and then joins it anew
// a few times, as each change to a topology does.
func measureHeap(b *bench) ([]result, error) {
	const joins = 10
	f := nmlgen.Federation{Networks: b.scaled(10_000), Ports: 1000}
	n, err := b.startNode("heap", "")
	if err != nil {
		return nil, err
	}
	publish := func(i int) error { return b.post(n.url+"/documents", topology(f, i)) }
	first := max(f.Networks-joins, 0)
	if err := inParallel(runtime.NumCPU(), first, publish); err != nil {
		return nil, err
	}
	if _, err := b.awaitDomains(n, first); err != nil {
		return nil, err
	}
	change := result{work: "One more topology, until it is in that graph", unit: "s"}
	for i := first; i < f.Networks; i++ {
		start := time.Now()
		if err := publish(i); err != nil {
			return nil, err
		}
		if _, err := b.awaitDomains(n, i+1); err != nil {
			return nil, err
		}
		change.ours = append(change.ours, time.Since(start).Seconds())
	}
	heap, err := b.peakHeap(n)
	if err != nil {
		return nil, err
	}
	restart, err := b.restartIndexed(n, f.Networks)
	return []result{
		{work: fmt.Sprintf("Peak heap with %d NML topologies indexed", f.Networks), unit: "MiB", ours: []float64{heap}, atMost: 2048},
		change, {work: "A restart with that graph", unit: "s", ours: []float64{restart.Seconds()}},
	}, err
}

// tokenPass times encoding/xml alone, on text that is already inflated.
func tokenPass(f nmlgen.Federation) (took time.Duration, err error) {
	for network := range f.Networks {
		decoder := xml.NewDecoder(bytes.NewReader(f.Topology(network)))
		start := time.Now()
		for err = nil; err == nil; {
			_, err = decoder.Token()
		}
		if took += time.Since(start); !errors.Is(err, io.EOF) {
			return 0, err
		}
	}
	return took, nil
}

// awaitDomains returns the node's metrics once its graph has that many domains.
func (b *bench) awaitDomains(n *node, count int) (samples map[string]float64, err error) {
	err = b.await(100*time.Millisecond, func() (_ bool, err error) {
		samples, err = b.metrics(n)
		return int(samples["ddsd_topology_domains"]) == count, err
	})
	return samples, err
}

func (b *bench) restartIndexed(n *node, domains int) (time.Duration, error) {
	// Writes reach the disk in order, so after this one the index is there too.
	if err := b.post(n.url+"/documents", note("last", smallPayload())); err != nil {
		return 0, err
	}
	n.stop()
	start := time.Now()
	if err := b.launch(n, ""); err != nil {
		return 0, err
	}
	if err := b.awaitReady(n); err != nil {
		return 0, err
	}
	_, err := b.awaitDomains(n, domains)
	return time.Since(start), err
}
