package main

import (
	"bufio"
	"fmt"
	"net/http"
	"time"
)

// measureNotify times one document, from the start of its request until a listener has read it.
func measureNotify(b *bench) ([]result, error) {
	n, err := b.startNode("notify", "")
	if err != nil {
		return nil, err
	}
	etcd, err := b.startEtcd()
	if err != nil {
		return nil, err
	}
	subscriber, watcher := &audience{bench: b}, &audience{bench: b}
	if err := subscriber.subscribe(n); err != nil {
		return nil, err
	}
	if err := watcher.watch(etcd); err != nil {
		return nil, err
	}
	payload, count := smallPayload(), b.scaled(300)
	return b.compareOne(result{work: "Publish until a subscriber has it", unit: "ms", beside: "etcd watch", atMost: 1.5},
		subscriber.medianDelay(b.notes(n, payload), count, time.Millisecond),
		watcher.medianDelay(b.etcdPuts(etcd, payload), count, time.Millisecond))
}

// watch adds a listener to every key of an etcd.
func (a *audience) watch(etcd string) error {
	everything := fmt.Appendf(nil, `{"create_request": {"key": %[1]q, "range_end": %[1]q}}`, etcdText("\x00"))
	stream, err := a.bench.open(http.MethodPost, etcd+"/v3/watch", everything)
	if err != nil {
		return err
	}
	lines, hear := bufio.NewScanner(stream), a.join()
	if !lines.Scan() { // The first says that the watch exists.
		stream.Close()
		return fmt.Errorf("etcd ended the watch: %w", lines.Err())
	}
	go func() {
		defer stream.Close()
		for lines.Scan() {
			hear(lines.Bytes())
		}
	}()
	return nil
}
