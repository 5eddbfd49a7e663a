package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// A node is a "ddsd serve". It can be stopped, and started again on the same data.
type node struct {
	*process
	address, url, nsa, dir string
}

// newNode picks an address and a directory, so that peers can name each other before they start.
func (b *bench) newNode(name string) (*node, error) {
	address, err := freeAddress()
	if err != nil {
		return nil, err
	}
	dir, err := scratchDir(b.dir, name)
	return &node{address: address, url: "http://" + address, nsa: "urn:ogf:network:" + name + ".example:2026:nsa", dir: dir}, err
}

// launch starts a node with YAML settings and further flags, and does not wait.
func (b *bench) launch(n *node, settings string, flags ...string) (err error) {
	file := filepath.Join(n.dir, "ddsd.yaml")
	settings = fmt.Sprintf("listen: %s\nnsa: %s\ndata: data\n%s\n", n.address, n.nsa, settings)
	if err := os.WriteFile(file, []byte(settings), 0o600); err != nil {
		return err
	}
	n.process, err = b.start(b.ddsd, append([]string{"serve", "--config", file}, flags...)...)
	return err
}

func (b *bench) awaitReady(n *node) error { return b.awaitURL(n.process, n.url+"/readyz") }

// startNode is newNode, launch and awaitReady.
func (b *bench) startNode(name, settings string) (*node, error) {
	n, err := b.newNode(name)
	if err != nil {
		return nil, err
	}
	if err := b.launch(n, settings); err != nil {
		return nil, err
	}
	return n, b.awaitReady(n)
}

// metrics returns a node's samples by name, with the labels as they are printed.
func (b *bench) metrics(n *node) (map[string]float64, error) {
	text, err := b.get(n.url + "/metrics")
	samples := map[string]float64{}
	for line := range strings.Lines(string(text)) {
		if i := strings.LastIndexByte(line, ' '); i > 0 && line[0] != '#' {
			samples[line[:i]], _ = strconv.ParseFloat(strings.TrimSpace(line[i:]), 64)
		}
	}
	return samples, err
}

// peakHeap is in MiB. It is all that the heap has ever taken from the system,
// which never falls, and so cannot miss a peak between two samples.
func (b *bench) peakHeap(n *node) (float64, error) {
	samples, err := b.metrics(n)
	return samples["go_memstats_heap_sys_bytes"] / (1 << 20), err
}
