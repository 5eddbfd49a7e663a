package topology

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"ddsd/internal/charset"
	"ddsd/internal/parselimit"
)

// A value is a piece of JSON with its place in the text. SDX files give one
// attribute in several types, and reports and repairs need the place, so they
// are not decoded into structs. A nil value is an absent or null one.
type value struct {
	line, start, end int
	// kind is '{', '[', or 0 for a string, number or boolean.
	kind json.Delim
	// key is the member's name in lower case, with _ in place of -.
	key      string
	scalar   string
	children []*value
	// gaps means that children leaves out a null.
	gaps bool
}

func parseJSON(text []byte) (*value, error) {
	if err := parselimit.CheckJSON(text); err != nil {
		return nil, err
	}
	// This pass's errors have exact offsets.
	if err := json.Unmarshal(text, &struct{}{}); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return nil, fmt.Errorf("line %d: not valid JSON: %w", charset.Line(text, int(syntax.Offset)-1), err)
		}
		return nil, err
	}
	r := jsonReader{Decoder: json.NewDecoder(bytes.NewReader(text)), text: text, line: 1}
	r.UseNumber()
	return r.value()
}

type jsonReader struct {
	*json.Decoder
	text []byte
	// line is the line of the byte at counted.
	line, counted int
}

func (r *jsonReader) value() (*value, error) {
	start := len(r.text) - len(bytes.TrimLeft(r.text[r.InputOffset():], " \t\r\n:,"))
	r.line, r.counted = r.line+bytes.Count(r.text[r.counted:start], []byte("\n")), start
	v := &value{line: r.line, start: start}
	token, err := r.Token()
	switch token := token.(type) {
	case nil:
		return nil, err
	case json.Delim:
		v.kind = token
		err = r.children(v)
	default:
		v.scalar = fmt.Sprint(token)
	}
	v.end = int(r.InputOffset())
	return v, err
}

func (r *jsonReader) children(parent *value) error {
	for r.More() {
		var key string
		if parent.kind == '{' {
			token, err := r.Token()
			if err != nil {
				return err
			}
			key, _ = token.(string)
		}
		child, err := r.value()
		if err != nil {
			return err
		}
		parent.gaps = parent.gaps || child == nil
		if child != nil {
			child.key = keyword(key)
			parent.children = append(parent.children, child)
		}
	}
	_, err := r.Token()
	return err
}

// keyword folds the spellings of a name that the standard fixes.
func keyword(s string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(s)), "-", "_")
}

func (v *value) is(kind json.Delim) bool { return v != nil && v.kind == kind }

// get returns the member with the first of the keys that is present.
func (v *value) get(keys ...string) *value {
	if !v.is('{') {
		return nil
	}
	for _, key := range keys {
		for _, child := range v.children {
			if child.key == key {
				return child
			}
		}
	}
	return nil
}

// items returns an array's elements. Anything else is a list of one.
func (v *value) items() []*value {
	switch {
	case v == nil:
		return nil
	case v.kind == '[':
		return v.children
	}
	return []*value{v}
}

func (v *value) text() string {
	if v == nil {
		return ""
	}
	return strings.TrimSpace(v.scalar)
}

// keywords returns a list of names that the standard fixes.
func (v *value) keywords() []string {
	var words []string
	for _, item := range v.items() {
		for word := range strings.SplitSeq(item.scalar, ",") {
			if word = keyword(word); word != "" {
				words = append(words, word)
			}
		}
	}
	return words
}

// blank reports whether the value is absent, null or an empty string.
func (v *value) blank() bool { return v == nil || v.kind == 0 && v.text() == "" }

func (v *value) number() (float64, bool) { return finite(v.text()) }

func finite(text string) (float64, bool) {
	n, err := strconv.ParseFloat(text, 64)
	return n, err == nil && !math.IsNaN(n) && !math.IsInf(n, 0)
}
