package main

import (
	"crypto/rand"
	"time"

	"ddsd/internal/nmlgen"
	"ddsd/xmlschema"
)

const noteType = "vnd.example.note.v1"

// envelope returns the body of a POST to /documents.
func envelope(key xmlschema.Key, content *xmlschema.Content) []byte {
	now := time.Now().Truncate(time.Millisecond)
	d := xmlschema.Document{Key: key, Version: xmlschema.NewTime(now), Expires: xmlschema.NewTime(now.Add(24 * time.Hour)), Content: content}
	body, err := xmlschema.Marshal(&d, xmlschema.XML)
	if err != nil {
		panic(err) // The keys are the bench's own.
	}
	return body
}

func noteKey(id string) xmlschema.Key {
	return xmlschema.Key{NSA: nmlgen.NSA(0), Type: noteType, ID: id}
}

// smallPayload is 2 KB as base64, and like gzip does not compress.
func smallPayload() []byte {
	payload := make([]byte, 1500)
	rand.Read(payload)
	return payload
}

func note(id string, payload []byte) []byte {
	return envelope(noteKey(id), xmlschema.PlainContent("application/octet-stream", payload))
}

func topologyKey(network int) xmlschema.Key {
	return xmlschema.Key{NSA: nmlgen.NSA(network), Type: xmlschema.TypeNML, ID: nmlgen.ID(network)}
}

func topology(f nmlgen.Federation, network int) []byte {
	return envelope(topologyKey(network), xmlschema.CompressedContent(f.Topology(network)))
}
