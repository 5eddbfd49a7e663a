package main

import (
	"encoding/base64"
	"fmt"
	"path/filepath"
)

// startEtcd starts a cluster of one with the default settings, under which a
// put is synced before it is answered. It returns the URL for clients.
func (b *bench) startEtcd() (string, error) {
	var urls [2]string
	for i := range urls {
		address, err := freeAddress()
		if err != nil {
			return "", err
		}
		urls[i] = "http://" + address
	}
	url, peer := urls[0], urls[1]
	p, err := b.start("etcd", "--data-dir", filepath.Join(b.dir, "etcd"), "--name", "bench",
		"--listen-client-urls", url, "--advertise-client-urls", url,
		"--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer, "--initial-cluster", "bench="+peer)
	if err != nil {
		return "", err
	}
	return url, b.awaitURL(p, url+"/health")
}

func etcdText(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }

// etcdPuts is notes for etcd. The ids are valid base64, and so serve as keys.
func (b *bench) etcdPuts(url string, payload []byte) *publisher {
	return &publisher{b, url + "/v3/kv/put", fmt.Appendf(nil, `{"key":%q,"value":%q}`, blankID, etcdText(string(payload)))}
}
