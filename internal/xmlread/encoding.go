package xmlread

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const utf8Mark = "\xef\xbb\xbf"

// Unmark is charset.Unmark for a stream.
func Unmark(r io.Reader) (text io.Reader, marked bool) {
	buffered := bufio.NewReader(r)
	peeked, err := buffered.Peek(4)
	if err != nil {
		return io.MultiReader(bytes.NewReader(peeked), failed{err}), false
	}
	var enc encoding.Encoding
	switch head := string(peeked); {
	case head[:3] == utf8Mark:
		_, _ = buffered.Discard(3)
		return buffered, true
	case head == "\xff\xfe\x00\x00", head == "\x00\x00\xfe\xff":
		enc = utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case head[:2] == "\xff\xfe", head[:2] == "\xfe\xff", head[0] == 0 && head[1] != 0:
		enc = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case head[0] != 0 && head[1] == 0:
		enc = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	default:
		return buffered, false
	}
	return enc.NewDecoder().Reader(buffered), true
}

// failed repeats the error that Peek took from a stream.
type failed struct{ err error }

func (f failed) Read([]byte) (int, error) { return 0, f.err }

// Recode applies an encoding named outside the text, as by a Content-Type's
// charset, unless the text shows that it is Unicode. Text that it converts
// gains a byte-order mark, which overrides any declaration inside.
func Recode(data []byte, label string) ([]byte, error) {
	if label == "" || isUnicode(label) || utf8.Valid(data) {
		return data, nil
	}
	if _, marked := Unmark(bytes.NewReader(data)); marked {
		return data, nil
	}
	text, err := declared(label, bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.MultiReader(strings.NewReader(utf8Mark), text))
}

// declared converts unmarked text to UTF-8. Such text was readable as single
// bytes, so a claim to be UTF-16 is left over from some earlier conversion.
func declared(label string, r io.Reader) (io.Reader, error) {
	if isUnicode(label) {
		return r, nil
	}
	enc, err := ianaindex.IANA.Encoding(label)
	if err != nil || enc == nil {
		if enc, err = htmlindex.Get(label); err != nil {
			return nil, fmt.Errorf("the encoding %q is not known: save the text as UTF-8", label)
		}
	}
	return enc.NewDecoder().Reader(r), nil
}

// isUnicode counts ASCII too, so that a stray byte is an error and not U+FFFD.
func isUnicode(label string) bool {
	label = strings.ToLower(label)
	return strings.HasPrefix(label, "utf") || strings.HasSuffix(label, "ascii")
}
