package main

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"ddsd/xmlschema"
)

const (
	orderingClients = 32
	// timedCalls are made one after another for each median.
	timedCalls = 40
	// bulkPoll is how often a row looks whether many services are done.
	bulkPoll = 20 * time.Millisecond
)

// measureUp orders services one at a time, beside one document's way from a node to its peer.
func measureUp(b *bench) ([]result, error) {
	f, err := b.startFederation()
	if err != nil {
		return nil, err
	}
	return b.compareOne(result{work: "POST until `up`, three nodes, signed", unit: "ms", beside: "one publish hop", atMost: 20},
		f.untilUp(0), f.medianTime(0, f.hop))
}

// measureLive compares a federation that is full of services with a new one.
func measureLive(b *bench) ([]result, error) {
	full, err := b.startFederation()
	if err != nil {
		return nil, err
	}
	count := b.scaled(10_000)
	_, took, err := full.fill(count)
	if err != nil {
		return nil, err
	}
	rate := result{work: fmt.Sprintf("Bringing up %d services, %d clients", count, orderingClients), unit: "/s", ours: []float64{float64(count) / took.Seconds()}}
	empty, err := b.startFederation()
	if err != nil {
		return nil, err
	}
	r, err := b.compare(result{work: fmt.Sprintf("POST until `up` with %d live services", count), unit: "ms", beside: "a new federation", atMost: 2},
		full.untilUp(count), empty.untilUp(0))
	if err != nil {
		return nil, err
	}
	return []result{r, rate}, nil
}

// measureReroute creates services on one link and then fails it, in a new federation each round.
func measureReroute(b *bench) ([]result, error) {
	count := b.scaled(1000)
	r := result{work: fmt.Sprintf("Rerouting %d services off a failed link", count), unit: "s", beside: "creating them", atMost: 1}
	for range b.rounds {
		f, err := b.startFederation()
		if err != nil {
			return nil, err
		}
		ids, creating, err := f.fill(count)
		if err != nil {
			return nil, err
		}
		rerouting, err := f.failLink(ids)
		if err != nil {
			return nil, err
		}
		f.stop()
		r.ours, r.theirs = append(r.ours, rerouting.Seconds()), append(r.theirs, creating.Seconds())
	}
	return []result{r}, nil
}

// medianTime is a side that numbers its calls from first, and goes on counting in the next round.
func (b *bench) medianTime(first int, do func(number int) error) side {
	next := first
	return func() (float64, error) {
		var samples []float64
		for range b.scaled(timedCalls) {
			start := time.Now()
			if err := do(next); err != nil {
				return 0, err
			}
			samples, next = append(samples, milliseconds(time.Since(start))), next+1
		}
		return median(samples), nil
	}
}

func (f *federation) untilUp(first int) side {
	return f.medianTime(first, func(number int) error {
		id, err := f.order(number)
		if err != nil {
			return err
		}
		return f.awaitServices(time.Millisecond, service.up, id)
	})
}

// hop has the first node sign a document, and waits until the second serves it.
// It polls with no pause, since a timer's grain would pad so short a time.
func (f *federation) hop(number int) error {
	key := noteKey(fmt.Sprint("hop-", number))
	key.NSA = f.nodes[0].nsa
	if err := f.post(f.nodes[0].url+"/documents", envelope(key, xmlschema.PlainContent("application/octet-stream", smallPayload()))); err != nil {
		return err
	}
	return f.await(0, func() (bool, error) {
		_, err := f.get(f.nodes[1].url + key.Path())
		return err == nil, nil
	})
}

// fill orders services, and returns how long it took until all were up.
func (f *federation) fill(count int) (ids []string, took time.Duration, err error) {
	ids, start := make([]string, count), time.Now()
	err = inParallel(orderingClients, count, func(i int) (err error) {
		ids[i], err = f.order(i)
		return err
	})
	if err == nil {
		err = f.awaitServices(bulkPoll, service.up, ids...)
	}
	return ids, time.Since(start), err
}

// failLink takes down the inter-domain link that the services share, and
// returns how long it took until all were up on another.
func (f *federation) failLink(ids []string) (time.Duration, error) {
	port, err := f.sharedPort(ids)
	if err != nil {
		return 0, err
	}
	start := time.Now()
	if err := f.writeTopology(1, port); err != nil {
		return 0, err
	}
	err = f.awaitServices(bulkPoll, func(s service) bool { return s.up() && !s.crosses(port) }, ids...)
	return time.Since(start), err
}

// sharedPort returns the port through which all the services leave the middle domain.
func (f *federation) sharedPort(ids []string) (string, error) {
	var services map[string]service
	if err := f.ask(http.MethodGet, "", nil, &services); err != nil {
		return "", err
	}
	for number := range parallelPorts {
		port := portID(1, domainNames[2], number)
		if !slices.ContainsFunc(ids, func(id string) bool { return !services[id].crosses(port) }) {
			return port, nil
		}
	}
	return "", errors.New("the services do not share one link")
}
