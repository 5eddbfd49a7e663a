package main

import (
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"
)

// measureStalled compares two nodes with as many healthy subscribers. One has a
// further subscriber that takes a request and never answers.
func measureStalled(b *bench) ([]result, error) {
	healthy := b.scaled(999)
	var stalled atomic.Bool
	var sides [2]side
	for i := range sides {
		n, err := b.startNode("stalled", "")
		if err == nil && i == 0 {
			err = b.subscribe(n, func(http.ResponseWriter, *http.Request) {
				stalled.Store(true)
				<-b.ctx.Done()
			})
		}
		others := &audience{bench: b}
		for err == nil && others.size < healthy {
			err = others.subscribe(n)
		}
		if err != nil {
			return nil, err
		}
		sides[i] = others.medianDelay(b.notes(n, smallPayload()), 11, 50*time.Millisecond)
	}
	work := fmt.Sprintf("Publish until %d subscribers have it, with one more stalled", healthy)
	results, err := b.compareOne(result{work: work, unit: "ms", beside: "none stalled", atMost: 1.2}, sides[0], sides[1])
	if err == nil && !stalled.Load() {
		return nil, errors.New("the stalled subscriber was never called")
	}
	return results, err
}
