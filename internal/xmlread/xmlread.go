// Package xmlread reads XML as people and peers really send it, with a
// byte-order mark, in UTF-16 or in a declared encoding, and refuses what no
// honest document needs: a DOCTYPE, or nesting without end.
package xmlread

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"

	"ddsd/internal/parselimit"
)

// maxAttributes keeps the search for a prefix among an element's cheap.
const maxAttributes = 256

// NewDecoder returns a decoder over NewTokens(r). It has no source text, so
// InputPos and ",innerxml" fields do not work; syntax errors name their line.
func NewDecoder(r io.Reader) *xml.Decoder { return xml.NewTokenDecoder(NewTokens(r)) }

// Tokens is the token stream of one well-formed document. As with
// xml.Decoder.RawToken, a name's Space is its prefix, and a token's bytes are
// valid only until the next call.
type Tokens struct {
	source interface {
		RawToken() (xml.Token, error)
		InputPos() (line, column int)
	}
	open    []xml.Name
	sawRoot bool
}

// NewTokens starts reading a document.
func NewTokens(r io.Reader) *Tokens {
	text, marked := Unmark(r)
	source := xml.NewDecoder(text)
	source.CharsetReader = func(label string, r io.Reader) (io.Reader, error) {
		if marked {
			return r, nil // An editor that saves in Unicode leaves the old declaration.
		}
		return declared(label, r)
	}
	return &Tokens{source: source}
}

// TokensOf is NewTokens, and faster, for a document in memory.
func TokensOf(data []byte) *Tokens {
	if len(data) < 2 || data[0] != '<' || data[1] == 0 {
		return NewTokens(bytes.NewReader(data)) // It may not be in UTF-8.
	}
	return &Tokens{source: &scanner{rest: data, line: 1}}
}

// Line returns the line that the last token ended on.
func (t *Tokens) Line() int {
	line, _ := t.source.InputPos()
	return line
}

// Token returns the next token, or io.EOF after a complete document.
func (t *Tokens) Token() (xml.Token, error) {
	token, err := t.source.RawToken()
	if err != nil {
		return nil, t.explain(err)
	}
	if problem := t.follow(token); problem != "" {
		return nil, t.syntaxError(problem)
	}
	return token, nil
}

func (t *Tokens) explain(err error) error {
	var syntax *xml.SyntaxError
	switch {
	case errors.Is(err, io.EOF) && len(t.open) > 0:
		return t.syntaxError(fmt.Sprintf("the text ends inside <%s>", spell(t.open[len(t.open)-1])))
	case errors.Is(err, io.EOF) && !t.sawRoot:
		return t.syntaxError("there is no root element")
	case errors.As(err, &syntax) && syntax.Msg == "invalid UTF-8":
		return t.syntaxError("invalid UTF-8: save the text as UTF-8, or name its encoding in the XML declaration")
	}
	return err
}

// follow tracks the open elements, and returns what is wrong with the token.
func (t *Tokens) follow(token xml.Token) (problem string) {
	switch token := token.(type) {
	case xml.Directive:
		return "a DOCTYPE is not allowed"
	case xml.CharData:
		if len(t.open) == 0 && len(bytes.Trim(token, " \t\r\n\ufeff")) > 0 {
			return "there is text outside the root element"
		}
	case xml.StartElement:
		if len(t.open) == 0 && t.sawRoot {
			return fmt.Sprintf("<%s> is a second root element", spell(token.Name))
		}
		if limit := parselimit.Depth(); len(t.open) >= limit {
			return fmt.Sprintf("elements are nested deeper than the limit of %d", limit)
		}
		if len(token.Attr) > maxAttributes {
			return fmt.Sprintf("<%s> has more attributes than the limit of %d", spell(token.Name), maxAttributes)
		}
		t.open, t.sawRoot = append(t.open, token.Name), true
	case xml.EndElement:
		if len(t.open) == 0 {
			return fmt.Sprintf("</%s> closes nothing", spell(token.Name))
		}
		if last := t.open[len(t.open)-1]; last != token.Name {
			return fmt.Sprintf("<%s> is closed by </%s>", spell(last), spell(token.Name))
		}
		t.open = t.open[:len(t.open)-1]
	}
	return ""
}

func (t *Tokens) syntaxError(problem string) error {
	return &xml.SyntaxError{Msg: problem, Line: t.Line()}
}

func spell(name xml.Name) string {
	if name.Space == "" {
		return name.Local
	}
	return name.Space + ":" + name.Local
}
