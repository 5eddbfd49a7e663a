package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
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

// postingScript is a publisher in wrk's Lua. Its ids are spelt as newID's are.
const postingScript = `local id = %d
function request()
	id = id + 1
	return wrk.format("POST", nil, {["Content-Type"] = %q}, [==[%s]==] .. string.format("note%%012d", id) .. [==[%s]==])
end
`

func (b *bench) publishingRate(p *publisher) side {
	const idsPerRound = 10_000_000
	before, after, _ := bytes.Cut(p.template, []byte(blankID))
	return func() (float64, error) {
		script := filepath.Join(b.dir, "post.lua")
		text := fmt.Appendf(nil, postingScript, lastID.Add(idsPerRound), mediaType(p.template), before, after)
		if err := os.WriteFile(script, text, 0o600); err != nil {
			return 0, err
		}
		return b.wrk(3, "-s", script, p.url)
	}
}
