package main

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"ddsd/internal/nmlgen"
	"ddsd/xmlschema"
)

const relayOnly = "relay_only: true"

// measureSync has an empty relay take everything from a peer. The baseline
// copies the peer's whole list from nginx, as one stream with one sync.
func measureSync(b *bench) ([]result, error) {
	networks := b.scaled(10_000)
	source, err := b.startNode("source", relayOnly)
	if err != nil {
		return nil, err
	}
	if err := b.fill(source, networks); err != nil {
		return nil, err
	}
	if err := b.download(source.url+"/documents", "all.xml"); err != nil {
		return nil, err
	}
	nginx, err := b.startNginx(b.dir)
	if err != nil {
		return nil, err
	}
	var heaps []float64
	work := fmt.Sprintf("A new relay syncs %d networks of 85 KB", networks)
	r, err := b.compare(result{work: work, unit: "s", beside: "HTTP copy", atMost: 4}, func() (float64, error) {
		seconds, heap, err := b.syncRelay(source, networks)
		heaps = append(heaps, heap)
		return seconds, err
	}, func() (float64, error) {
		syscall.Sync()
		started := time.Now()
		err := b.download(nginx+"/all.xml", "copy.xml")
		return time.Since(started).Seconds(), cmp.Or(err, os.Remove(filepath.Join(b.dir, "copy.xml")))
	})
	if err != nil {
		return nil, err
	}
	return []result{r, {work: "Its peak heap", unit: "MiB", ours: []float64{slices.Max(heaps)}, atMost: 512}}, nil
}

// fill reuses 50 contents. A relay does not look inside, and making them all would take minutes.
func (b *bench) fill(n *node, networks int) error {
	contents := make([]*xmlschema.Content, min(networks, 50))
	for i := range contents {
		contents[i] = xmlschema.CompressedContent(nmlgen.Federation{Networks: networks, Ports: 1000}.Topology(i))
	}
	return inParallel(16, networks, func(i int) error {
		return b.post(n.url+"/documents", envelope(topologyKey(i), contents[i%len(contents)]))
	})
}

func (b *bench) download(url, name string) error {
	reply, err := b.open(http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	defer reply.Close()
	file, err := os.Create(filepath.Join(b.dir, name))
	if err != nil {
		return err
	}
	// The wrapper keeps the file from choosing a small buffer of its own.
	_, err = io.CopyBuffer(struct{ io.Writer }{file}, reply, make([]byte, 1<<20))
	return cmp.Or(err, file.Sync(), file.Close())
}

// syncRelay counts from the start of the process until the last document is on its disk.
func (b *bench) syncRelay(source *node, networks int) (seconds, heap float64, err error) {
	relay, err := b.newNode(newID())
	if err != nil {
		return 0, 0, err
	}
	syscall.Sync() // The last round's files are not this one's cost.
	started := time.Now()
	if err := b.launch(relay, relayOnly, "--peer", source.url); err != nil {
		return 0, 0, err
	}
	if err := b.awaitReady(relay); err != nil {
		return 0, 0, err
	}
	err = b.await(100*time.Millisecond, func() (bool, error) {
		samples, err := b.metrics(relay)
		return samples[`ddsd_documents{type="topology"}`] == float64(networks), err
	})
	if seconds = time.Since(started).Seconds(); err == nil {
		heap, err = b.peakHeap(relay)
	}
	relay.stop()
	return seconds, heap, cmp.Or(err, os.RemoveAll(relay.dir))
}
