package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"

	"ddsd/internal/charset"
)

// A lineIndex has the line of each setting in a file, by a path such as peers[0].url.
type lineIndex map[string]int

// indexDepth is deeper than any path that a message names.
const indexDepth = 5

var leadingPath = regexp.MustCompile(`^[\w.\[\]]+`)

// of returns the line of the setting that a message starts with. For one that
// is missing, that is the line of whatever should hold it.
func (l lineIndex) of(message string) int {
	path := leadingPath.FindString(message)
	for path != "" && l[path] == 0 {
		path = path[:max(strings.LastIndexAny(path, ".["), 0)]
	}
	return l[path]
}

func memberPath(path string, name any) string {
	return strings.TrimPrefix(fmt.Sprint(path, ".", name), ".")
}

// jsonLines indexes as much as comes before the first fault.
func jsonLines(data []byte) lineIndex {
	text, _, _ := charset.Unmark(data)
	w := jsonWalker{text: text, decoder: json.NewDecoder(bytes.NewReader(text)), line: 1, lines: lineIndex{}}
	w.value("", 0)
	delete(w.lines, "")
	return w.lines
}

type jsonWalker struct {
	text         []byte
	decoder      *json.Decoder
	offset, line int
	lines        lineIndex
}

// mark notes that the path is at the token just read.
func (w *jsonWalker) mark(path string) {
	end := int(w.decoder.InputOffset())
	w.line, w.offset = w.line+charset.Line(w.text[w.offset:end], end-w.offset)-1, end
	w.lines[path] = w.line
}

func (w *jsonWalker) value(path string, depth int) (sound bool) {
	if depth == indexDepth {
		return w.decoder.Decode(new(json.RawMessage)) == nil
	}
	token, err := w.decoder.Token()
	if err != nil {
		return false
	}
	w.mark(path)
	if _, nested := token.(json.Delim); !nested {
		return true
	}
	for i := 0; w.decoder.More(); i++ {
		child := fmt.Sprintf("%s[%d]", path, i)
		if token == json.Delim('{') {
			name, err := w.decoder.Token()
			if err != nil {
				return false
			}
			child = memberPath(path, name)
			w.mark(child)
		}
		if !w.value(child, depth+1) {
			return false
		}
	}
	_, err = w.decoder.Token()
	return err == nil
}

func yamlLines(data []byte) lineIndex {
	lines := lineIndex{}
	var walk func(node *yaml.Node, path string)
	walk = func(node *yaml.Node, path string) {
		for i, child := range node.Content {
			if node.Kind == yaml.SequenceNode {
				item := fmt.Sprintf("%s[%d]", path, i)
				lines[item] = child.Line
				walk(child, item)
			} else if i%2 == 1 {
				key := node.Content[i-1]
				lines[memberPath(path, key.Value)] = key.Line
				walk(child, memberPath(path, key.Value))
			}
		}
	}
	var root yaml.Node
	if text, err := charset.ToUTF8(data); err == nil && yaml.Unmarshal(text, &root) == nil && len(root.Content) > 0 {
		walk(root.Content[0], "")
	}
	return lines
}
