package charset

import (
	"encoding/binary"
	"strings"
	"testing"
	"unicode/utf16"
)

const (
	sample = "{\r\n\"name\": \"São Paulo 東京 𝄞 \ufffd\"}\n"
	mark   = "\ufeff"
)

func as16(order binary.AppendByteOrder, text string) (data []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return data
}

func as32(order binary.AppendByteOrder, text string) (data []byte) {
	for _, r := range text {
		data = order.AppendUint32(data, uint32(r))
	}
	return data
}

func TestEveryEncodingReadsAlike(t *testing.T) {
	for name, data := range map[string][]byte{
		"UTF-8":           []byte(sample),
		"UTF-8 marked":    []byte(mark + sample),
		"UTF-16LE":        as16(binary.LittleEndian, sample),
		"UTF-16BE":        as16(binary.BigEndian, sample),
		"UTF-16LE marked": as16(binary.LittleEndian, mark+sample),
		"UTF-16BE marked": as16(binary.BigEndian, mark+sample),
		"UTF-32LE":        as32(binary.LittleEndian, sample),
		"UTF-32BE":        as32(binary.BigEndian, sample),
		"UTF-32LE marked": as32(binary.LittleEndian, mark+sample),
		"UTF-32BE marked": as32(binary.BigEndian, mark+sample),
	} {
		if text, marked, err := Unmark(data); string(text) != sample || marked != (name != "UTF-8") || err != nil {
			t.Errorf("Unmark, %s: %q, %v, %v", name, text, marked, err)
		}
		if text, err := ToUTF8(data); string(text) != sample || err != nil {
			t.Errorf("ToUTF8, %s: %q, %v", name, text, err)
		}
	}
}

func TestShortInput(t *testing.T) {
	for data, want := range map[string]string{"": "", "a": "a", mark: "", "\xff\xfe": "", "a\x00": "a"} {
		if text, err := ToUTF8([]byte(data)); string(text) != want || err != nil {
			t.Errorf("%q: got %q, %v", data, text, err)
		}
	}
}

func TestUnmarkLeavesACodePageToTheFormat(t *testing.T) {
	if text, marked, err := Unmark([]byte("S\xe3o")); string(text) != "S\xe3o" || marked || err != nil {
		t.Errorf("got %q, %v, %v", text, marked, err)
	}
}

func TestBadTextNamesTheFault(t *testing.T) {
	for data, want := range map[string]string{
		"é\ufffd\r\n\r\nS\xe3o":                 "line 3: byte 0xE3",
		mark + "a\xc3":                          "line 1: byte 0xC3",
		"\xff\xfea\x00b":                        "cut short",
		"\xff\xfe\x00\x00a\x00\x00":             "cut short",
		"\xff\xfe\x00\x00a\x00":                 "cut short",
		"\x00\x00\xfe\xff\x00\x00\x00a\x00\x00": "cut short",
	} {
		if text, err := ToUTF8([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %q, %v; want %q", data, text, err, want)
		}
	}
}

func TestLine(t *testing.T) {
	for offset, want := range map[int]int{-1: 1, 0: 1, 2: 1, 3: 2, 4: 2, 5: 3, 99: 3} {
		if got := Line([]byte("a\r\nb\nc"), offset); got != want {
			t.Errorf("offset %d: line %d, want %d", offset, got, want)
		}
	}
}
