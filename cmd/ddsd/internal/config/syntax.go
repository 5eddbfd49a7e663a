package config

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"sort"
	"strings"

	"go.yaml.in/yaml/v3"

	"ddsd/internal/charset"
)

var (
	textLine    = regexp.MustCompile(`[^\r\n]+`)
	parsersLine = regexp.MustCompile(`^yaml: (line \d+: )?`)
)

// syntaxError blames the first line that the text need reach to show its fault.
// The parser itself names the line before the enclosing block, or none.
func syntaxError(text []byte) error {
	if at := bytes.Index(text, []byte(":\u00a0")); at >= 0 {
		return fmt.Errorf("line %d: a no-break space follows the colon; type a plain one", charset.Line(text, at))
	}
	lines, fault := textLine.FindAllIndex(text, -1), firstFault(text)
	cause := parsersLine.ReplaceAllString(fault, "")
	if len(lines) == 0 {
		return fmt.Errorf("it is not valid YAML: %s", cause)
	}
	at := lines[sort.Search(len(lines)-1, func(i int) bool { return firstFault(text[:lines[i][1]]) == fault })]
	if bytes.HasPrefix(bytes.TrimLeft(text[at[0]:at[1]], " "), []byte("\t")) {
		cause = "indent with spaces, not tabs"
	}
	return fmt.Errorf("line %d: it is not valid YAML: %s", charset.Line(text, at[0]), cause)
}

func firstFault(text []byte) string {
	// Of a block on the first line the parser says where it stopped, which moves with a cut.
	decoder := yaml.NewDecoder(io.MultiReader(strings.NewReader("\n"), bytes.NewReader(text)))
	for {
		if err := decoder.Decode(new(yaml.Node)); err != nil {
			return err.Error()
		}
	}
}
