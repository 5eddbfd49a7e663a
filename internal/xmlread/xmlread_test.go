package xmlread

import (
	"bytes"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func readName(data []byte) (string, error) {
	var v struct {
		Name string `xml:"urn:example name"`
	}
	err := NewDecoder(bytes.NewReader(data)).Decode(&v)
	return v.Name, err
}

func sample(t *testing.T, declared string, enc encoding.Encoding) []byte {
	t.Helper()
	text := `<?xml version="1.0" encoding="` + declared + `"?>` + "\r\n" + `<r xmlns:p="urn:example"><p:name>GÉANT</p:name></r>`
	data, err := enc.NewEncoder().Bytes([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestEncodingsReadAlike(t *testing.T) {
	for name, data := range map[string][]byte{
		"plain":              sample(t, "UTF-8", unicode.UTF8),
		"mark":               sample(t, "UTF-8", unicode.UTF8BOM),
		"mark beats label":   sample(t, "ISO-8859-1", unicode.UTF8BOM),
		"UTF-16LE":           sample(t, "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":           sample(t, "UTF-8", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16LE unmarked":  sample(t, "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-16BE unmarked":  sample(t, "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32":             sample(t, "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"stale UTF-16 label": sample(t, "UTF-16", unicode.UTF8),
		"Latin-1":            sample(t, "ISO-8859-1", charmap.ISO8859_1),
		"code page":          sample(t, "cp1252", charmap.Windows1252),
	} {
		if got, err := readName(data); got != "GÉANT" || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestRecodeConvertsOnce(t *testing.T) {
	for _, declared := range []string{"UTF-8", "ISO-8859-1"} {
		data, err := Recode(sample(t, declared, charmap.ISO8859_1), "latin1")
		if got, readErr := readName(data); got != "GÉANT" {
			t.Errorf("declared %s: got %q, %v, %v", declared, got, err, readErr)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                                       "no root element",
		"hello":                                  "outside the root",
		"<!DOCTYPE r []><r/>":                    "DOCTYPE",
		"<r>\n\n<a></b></r>":                     "line 3: <a> is closed by </b>",
		"<r><a>":                                 "ends inside <a>",
		"<r>\xc9</r>":                            "save the text as UTF-8",
		strings.Repeat("<a>", 101):               "limit of 100",
		`<?xml version="1.0" encoding="x"?><r/>`: `"x" is not known`,
	} {
		if _, err := readName([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}
