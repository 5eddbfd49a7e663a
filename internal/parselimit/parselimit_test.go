package parselimit

import (
	"bytes"
	"encoding/json"
	"testing"
)

// The scan agrees with a real decoder on how deep valid JSON is.
func FuzzCheckJSON(f *testing.F) {
	for _, seed := range []string{`[[[1]]]`, `[[[[1]]]]`, `{"a": "[[[[\"[[[[\\", "b": [[]]}`, `["\\", [[[]]]]`} {
		f.Add([]byte(seed))
	}
	Set(3, 0)
	f.Cleanup(func() { Set(0, 0) })
	f.Fuzz(func(t *testing.T, text []byte) {
		refusal := CheckJSON(text)
		if !json.Valid(text) {
			return
		}
		decoder, open, deepest := json.NewDecoder(bytes.NewReader(text)), 0, 0
		decoder.UseNumber()
		for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
			switch token {
			case json.Delim('['), json.Delim('{'):
				open++
			case json.Delim(']'), json.Delim('}'):
				open--
			}
			deepest = max(deepest, open)
		}
		if (refusal != nil) != (deepest > 3) {
			t.Errorf("%s is %d deep: got %v", text, deepest, refusal)
		}
	})
}
