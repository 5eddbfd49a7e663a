package xmlread

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

// A scanner is a shortcut through a document in memory. It reads the tags and
// text that need no decoding, which encoding/xml would take a byte at a time,
// and leaves it every other token, and so every error.
type scanner struct {
	rest []byte
	line int
	// closing is the element that ended in its own start tag.
	closing xml.Name
	// recoded reads the rest, once a declaration has named another encoding.
	recoded *xml.Decoder
}

func (s *scanner) InputPos() (line, column int) {
	if s.recoded != nil {
		line, _ = s.recoded.InputPos()
		return s.line + line - 1, 0
	}
	return s.line, 0
}

func (s *scanner) RawToken() (xml.Token, error) {
	switch name := s.closing; {
	case name.Local != "":
		s.closing = xml.Name{}
		return xml.EndElement{Name: name}, nil
	case s.recoded != nil:
		return s.from(s.recoded)
	}
	token, rest := plainToken(s.rest)
	if token == nil {
		decoder := xml.NewDecoder(bytes.NewReader(s.rest))
		decoder.CharsetReader = func(label string, r io.Reader) (io.Reader, error) {
			s.recoded = decoder
			return declared(label, r)
		}
		var err error
		if token, err = s.from(decoder); s.recoded != nil {
			return token, err
		}
		if rest = s.rest[decoder.InputOffset():]; err != nil {
			s.line += bytes.Count(s.rest[:len(s.rest)-len(rest)], []byte{'\n'})
			return nil, err
		}
	}
	read := s.rest[:len(s.rest)-len(rest)]
	if start, ok := token.(xml.StartElement); ok && bytes.HasSuffix(read, []byte("/>")) {
		s.closing = start.Name
	}
	s.rest, s.line = rest, s.line+bytes.Count(read, []byte{'\n'})
	return token, nil
}

// from reads a token with a decoder that started on the scanner's line.
func (s *scanner) from(decoder *xml.Decoder) (xml.Token, error) {
	token, err := decoder.RawToken()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		err = &xml.SyntaxError{Msg: syntax.Msg, Line: s.line + syntax.Line - 1}
	}
	return token, err
}

type byteSet [256]bool

func setOf(members string) (set byteSet) {
	for i := range len(members) {
		set[members[i]] = true
	}
	return set
}

// skip returns what follows the members at the start of data.
func (set *byteSet) skip(data []byte) []byte {
	for i, b := range data {
		if !set[b] {
			return data[i:]
		}
	}
	return nil
}

const (
	letters  = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_"
	nameRest = letters + "0123456789.-:"
	verbatim = nameRest + " \t\n!#$%'()*+,/;=?@[\\]^`{|}~"
)

var (
	spaces, nameStarts, nameBytes = setOf(" \t\r\n"), setOf(letters), setOf(nameRest)
	valueBytes, textBytes         = setOf(verbatim), setOf(verbatim + `"`)
)

// plainToken returns nil unless data starts with a whole token that is plain.
func plainToken(data []byte) (token xml.Token, rest []byte) {
	if rest = textBytes.skip(data); len(rest) < 2 || rest[0] != '<' {
		return nil, nil
	}
	if length := len(data) - len(rest); length > 0 {
		return xml.CharData(data[:length:length]), rest
	}
	if data[1] != '/' {
		return plainStart(data[1:])
	}
	if name, rest := plainName(data[2:]); len(rest) > 0 && rest[0] == '>' {
		return xml.EndElement{Name: name}, rest[1:]
	}
	return nil, nil
}

func plainStart(data []byte) (token xml.Token, rest []byte) {
	start := xml.StartElement{Attr: []xml.Attr{}}
	for start.Name, rest = plainName(data); len(rest) > 0; {
		rest = spaces.skip(rest)
		if after, ok := bytes.CutPrefix(bytes.TrimPrefix(rest, []byte{'/'}), []byte{'>'}); ok {
			return start, after
		}
		name, after := plainName(rest)
		value, quoted := bytes.CutPrefix(after, []byte(`="`))
		if rest = valueBytes.skip(value); !quoted || len(rest) == 0 || rest[0] != '"' {
			break
		}
		start.Attr = append(start.Attr, xml.Attr{Name: name, Value: string(value[:len(value)-len(rest)])})
		rest = rest[1:]
	}
	return nil, nil
}

// plainName leaves no rest unless data starts with a name in ASCII.
func plainName(data []byte) (name xml.Name, rest []byte) {
	if len(data) == 0 || !nameStarts[data[0]] {
		return name, nil
	}
	rest = nameBytes.skip(data)
	text := string(data[:len(data)-len(rest)])
	prefix, local, prefixed := strings.Cut(text, ":")
	switch {
	case !prefixed:
		return xml.Name{Local: text}, rest
	case local == "" || strings.Contains(local, ":"):
		return name, nil
	}
	return xml.Name{Space: prefix, Local: local}, rest
}
