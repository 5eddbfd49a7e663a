package main

import (
	"bytes"
	"fmt"
	"sync/atomic"
)

// blankID marks where a template takes its id.
const blankID = "note------------"

// A publisher posts the same payload under ever new ids, at the same small cost for either side.
type publisher struct {
	bench    *bench
	url      string
	template []byte
}

var lastID atomic.Int64

func newID() string { return fmt.Sprintf("note%012d", lastID.Add(1)) }

func (b *bench) notes(n *node, payload []byte) *publisher {
	return &publisher{b, n.url + "/documents", note(blankID, payload)}
}

// ownNotes have the node's NSA, so that no list of agents' documents follows them.
func (b *bench) ownNotes(n *node, payload []byte) *publisher {
	p := b.notes(n, payload)
	p.template = bytes.Replace(p.template, []byte(noteKey(blankID).NSA), []byte(n.nsa), 1)
	return p
}

func (p *publisher) publish(id string) error {
	return p.bench.post(p.url, bytes.Replace(p.template, []byte(blankID), []byte(id), 1))
}
