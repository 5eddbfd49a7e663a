package xmlschema

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"ddsd/internal/charset"
	"ddsd/internal/xmlread"
)

var nmlDeclaredEncoding = regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)["']`)

// nmlText returns the document in UTF-8, with a declaration that does not deny it.
func nmlText(data []byte) ([]byte, error) {
	text, marked, err := charset.Unmark(data)
	if err != nil {
		return nil, err
	}
	at := nmlDeclaredEncoding.FindSubmatchIndex(text)
	if at == nil {
		return text, nil
	}
	label := string(text[at[2]:at[3]])
	if strings.EqualFold(label, "UTF-8") {
		return text, nil
	}
	text = slices.Concat(text[:at[2]], []byte("UTF-8"), text[at[3]:])
	if marked {
		return text, nil
	}
	text, err = xmlread.Recode(text, label)
	return bytes.TrimPrefix(text, []byte("\ufeff")), err
}

// RewriteNML returns the document in UTF-8, with new text for some labels,
// which are keyed by their Element. Nothing else changes but the declared encoding.
func RewriteNML(data []byte, labels map[int]string) ([]byte, error) {
	text, err := nmlText(data)
	if err != nil || len(labels) == 0 {
		return text, err
	}
	var out bytes.Buffer
	decoder := xml.NewDecoder(bytes.NewReader(text))
	copied, elements := 0, 0
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return append(out.Bytes(), text[copied:]...), nil
		}
		if err != nil {
			return nil, err
		}
		if _, ok := token.(xml.StartElement); !ok {
			continue
		}
		elements++
		label, ok := labels[elements]
		if !ok {
			continue
		}
		start := int(decoder.InputOffset())
		end, inner, err := nmlContentEnd(decoder)
		if err != nil {
			return nil, err
		}
		elements += inner
		out.Write(text[copied:start])
		copied = end
		if bytes.HasSuffix(text[:start], []byte("/>")) {
			writeFilledNML(&out, label)
		} else {
			_ = xml.EscapeText(&out, []byte(label)) // a Buffer does not fail
		}
	}
}

// nmlContentEnd reads to the end of the open element. It returns where the end
// tag begins, and how many elements were inside.
func nmlContentEnd(decoder *xml.Decoder) (end, inner int, err error) {
	for depth := 1; depth > 0; {
		end = int(decoder.InputOffset())
		token, err := decoder.Token()
		if err != nil {
			return 0, 0, err
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
			inner++
		case xml.EndElement:
			depth--
		}
	}
	return end, inner, nil
}

// writeFilledNML turns the empty-element tag that out ends with into an element
// holding text.
func writeFilledNML(out *bytes.Buffer, text string) {
	out.Truncate(out.Len() - len("/>"))
	tag := out.Bytes()[bytes.LastIndexByte(out.Bytes(), '<')+1:]
	name := string(bytes.Fields(tag)[0])
	out.WriteByte('>')
	_ = xml.EscapeText(out, []byte(text))
	out.WriteString("</" + name + ">")
}
