// Package charset reads text as editors really save it.
package charset

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Unmark converts UTF-16 and UTF-32 to UTF-8 and drops a byte-order mark.
// Other data comes back as it is, with marked false: a format that can declare
// its own encoding, such as XML, should then believe the declaration.
func Unmark(data []byte) (text []byte, marked bool, err error) {
	var enc encoding.Encoding
	unit := 2
	switch {
	case bytes.HasPrefix(data, []byte("\xef\xbb\xbf")):
		return data[3:], true, nil
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		enc, unit = utf32.UTF32(utf32.BigEndian, utf32.UseBOM), 4
	case bytes.HasPrefix(data, []byte("\xff\xfe")), bytes.HasPrefix(data, []byte("\xfe\xff")):
		enc = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	// Every format read here starts with an ASCII character, so zero bytes
	// beside it give away UTF-32 or UTF-16 that has no mark.
	case len(data) >= 4 && string(data[:3]) == "\x00\x00\x00" && data[3] != 0:
		enc, unit = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case len(data) >= 4 && data[0] != 0 && string(data[1:4]) == "\x00\x00\x00":
		enc, unit = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case len(data) >= 2 && data[0] == 0 && data[1] != 0:
		enc = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case len(data) >= 2 && data[0] != 0 && data[1] == 0:
		enc = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	default:
		return data, false, nil
	}
	if len(data)%unit != 0 {
		return nil, true, errors.New("the text is UTF-16 or UTF-32 but is cut short")
	}
	text, err = enc.NewDecoder().Bytes(data)
	return text, true, err
}

// ToUTF8 is Unmark for formats that cannot declare an encoding, such as JSON
// and YAML. It does not guess at a legacy code page: that is an error.
func ToUTF8(data []byte) ([]byte, error) {
	text, _, err := Unmark(data)
	if err != nil || utf8.Valid(text) {
		return text, err
	}
	at := 0
	for {
		r, size := utf8.DecodeRune(text[at:])
		if r == utf8.RuneError && size == 1 {
			return nil, fmt.Errorf("line %d: byte 0x%02X is not UTF-8: save the text as UTF-8", Line(text, at), text[at])
		}
		at += size
	}
}

// Line returns the number, from 1, of the line that holds the byte at offset.
func Line(text []byte, offset int) int {
	return 1 + bytes.Count(text[:min(max(offset, 0), len(text))], []byte("\n"))
}
