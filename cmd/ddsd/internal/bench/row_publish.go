package main

import (
	"sync/atomic"
	"time"
)

// measurePublish has 32 clients store new documents, each waiting for its answer.
func measurePublish(b *bench) ([]result, error) {
	n, err := b.startNode("publish", "")
	if err != nil {
		return nil, err
	}
	etcd, err := b.startEtcd()
	if err != nil {
		return nil, err
	}
	payload := smallPayload()
	return b.compareOne(result{work: "Synced publishing, 2 KB, 32 clients", unit: "/s", beside: "etcd", atLeast: 1.5},
		b.publishingRate(b.notes(n, payload)), b.publishingRate(b.etcdPuts(etcd, payload)))
}

func (b *bench) publishingRate(p *publisher) side {
	const clients = 32
	return func() (float64, error) {
		var stored atomic.Int64
		started, length := time.Now(), time.Duration(b.scaled(3000))*time.Millisecond
		err := inParallel(clients, clients, func(int) error {
			for time.Since(started) < length {
				if err := p.publish(newID()); err != nil {
					return err
				}
				stored.Add(1)
			}
			return nil
		})
		return float64(stored.Load()) / time.Since(started).Seconds(), err
	}
}
