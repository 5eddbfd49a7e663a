package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"
)

// measureFlood floods notes through meshes of real nodes.
func measureFlood(b *bench) (results []result, err error) {
	for _, size := range []int{10, 30, 100} {
		more, err := b.flood(max(b.scaled(size), 3))
		if err != nil {
			return results, err
		}
		results = append(results, more...)
	}
	return results, nil
}

func (b *bench) flood(size int) ([]result, error) {
	neighbours := mesh(size)
	nodes, err := b.startMesh(neighbours)
	if err != nil {
		return nil, err
	}
	everyone := &audience{bench: b}
	for _, n := range nodes {
		defer n.stop()
		if err := everyone.subscribe(n); err != nil {
			return nil, err
		}
	}
	before, err := b.quietTotal(nodes)
	if err != nil {
		return nil, err
	}
	const perRound = 5
	name := fmt.Sprintf("%d nodes, %d peerings: ", size, len(slices.Concat(neighbours...))/2)
	delay := result{work: name + "publish until all have it", unit: "ms"}
	for round := range b.rounds {
		sample, err := everyone.medianDelay(b.ownNotes(nodes[round*size/b.rounds], smallPayload()), perRound, 100*time.Millisecond)()
		if delay.ours = append(delay.ours, sample); err != nil {
			return nil, err
		}
	}
	after, err := b.quietTotal(nodes)
	// Each node has sent one more copy, to the bench.
	copies := (after-before)/float64(perRound*b.rounds) - float64(size)
	memory := result{work: name + "a node's peak resident memory", unit: "MiB"}
	for _, n := range nodes {
		memory.ours = append(memory.ours, procMiB(fmt.Sprintf("/proc/%d/status", n.cmd.Process.Pid), "VmHWM"))
	}
	return []result{delay, {work: name + "one document is sent", unit: "times", ours: []float64{copies}}, memory}, err
}

// mesh lays two rings through the nodes, in different orders, which gives each about four peers.
func mesh(size int) [][]int {
	neighbours, random := make([][]int, size), rand.New(rand.NewPCG(1, 1))
	for range 2 {
		ring := random.Perm(size)
		for i, a := range ring {
			if b := ring[(i+1)%size]; !slices.Contains(neighbours[a], b) {
				neighbours[a], neighbours[b] = append(neighbours[a], b), append(neighbours[b], a)
			}
		}
	}
	return neighbours
}

// startMesh returns once every peering works, and every node knows every other.
func (b *bench) startMesh(neighbours [][]int) (nodes []*node, err error) {
	nodes = make([]*node, len(neighbours))
	for i := range nodes {
		if nodes[i], err = b.newNode(fmt.Sprint("n", i)); err != nil {
			return nil, err
		}
	}
	for i, n := range nodes {
		var flags []string
		for _, peer := range neighbours[i] {
			flags = append(flags, "--peer", nodes[peer].url)
		}
		if err := b.launch(n, "", flags...); err != nil {
			return nil, err
		}
	}
	for i, n := range nodes {
		if err := b.awaitReady(n); err != nil {
			return nil, err
		}
		err := b.await(50*time.Millisecond, func() (bool, error) {
			samples, err := b.metrics(n)
			isDown := func(peer int) bool { return samples[fmt.Sprintf("ddsd_peer_up{peer=%q}", nodes[peer].url)] == 0 }
			return samples[`ddsd_documents{type="nsa"}`] == float64(len(nodes)) && !slices.ContainsFunc(neighbours[i], isDown), err
		})
		if err != nil {
			return nil, err
		}
	}
	return nodes, nil
}

// quietTotal returns how many documents the nodes have sent, once that has stopped growing.
func (b *bench) quietTotal(nodes []*node) (total float64, err error) {
	total = -1
	err = b.await(500*time.Millisecond, func() (bool, error) {
		last := total
		total = 0
		for _, n := range nodes {
			samples, err := b.metrics(n)
			if err != nil {
				return false, err
			}
			total += samples["ddsd_notified_documents_total"]
		}
		return total == last, nil
	})
	return total, err
}
