package xmlschema

import (
	"bytes"
	"crypto/rand"
	"strings"

	"github.com/beevik/etree"

	"ddsd/internal/xmlread"
)

// Most of a message is base64, which encoding/xml would read a byte at a time.
// So each long text that needs no decoding is lifted out before parsing, and a
// processing instruction marks its place.
const longText = 256

// liftedMark cannot be guessed, so no message has one of its own.
var liftedMark = "lifted-" + rand.Text()

// readWhole is readTree, and faster for long texts.
func readWhole(data []byte) (*etree.Element, error) {
	if rest, texts := liftTexts(data); len(texts) > 0 {
		t := newTreeReader(xmlread.TokensOf(rest))
		t.lifted = &texts
		// A text that is left over was none: it stood in a comment, say.
		if root, err := t.whole(); err == nil && len(texts) == 0 {
			return root, nil
		}
	}
	// This also gives an error its true line.
	return readTree(data)
}

func liftTexts(data []byte) (rest []byte, texts []string) {
	copied := 0
	for at := 0; ; {
		start := at + bytes.IndexByte(data[at:], '>') + 1
		length := bytes.IndexByte(data[start:], '<')
		if start == at || length < 0 {
			break
		}
		if at = start + length; length < longText {
			continue
		}
		if text := string(data[start:at]); isVerbatim(text) {
			rest = append(append(rest, data[copied:start]...), "<?"+liftedMark+"?>"...)
			texts, copied = append(texts, text), at
		}
	}
	if len(texts) == 0 {
		return data, nil
	}
	return append(rest, data[copied:]...), texts
}

// isVerbatim reports whether a parser would return the text between two tags as it is.
func isVerbatim(text string) bool {
	return plainPrefix(text) == len(text) && !strings.Contains(text, "&") && !strings.Contains(text, ">")
}

// plainPrefix returns how many bytes at the start are visible ASCII, spaces, tabs or line feeds.
func plainPrefix(text string) int {
	const spaces, highBits = 0x2020202020202020, 0x8080808080808080
	rest := text
	for len(rest) > 0 {
		// A word at a time: a byte below the space borrows, and so sets its high bit.
		for ; len(rest) >= 16; rest = rest[16:] {
			if a, b := word(rest), word(rest[8:]); (a|b|(a-spaces)|(b-spaces))&highBits != 0 {
				break
			}
		}
		if rest == "" || rest[0] >= 0x80 || rest[0] < ' ' && rest[0] != '\n' && rest[0] != '\t' {
			break
		}
		rest = rest[1:]
	}
	return len(text) - len(rest)
}

func word(s string) uint64 {
	_ = s[7] // With one check of the bounds, this compiles to one load.
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
		uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}
