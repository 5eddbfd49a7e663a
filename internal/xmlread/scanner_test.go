package xmlread

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
)

// transcript lists each token with its line, and then the error.
func transcript(tokens *Tokens) (lines []string) {
	for {
		token, err := tokens.Token()
		if lines = append(lines, fmt.Sprintf("line %d: %T%[2]q %v", tokens.Line(), token, err)); err != nil {
			return lines
		}
	}
}

func FuzzScannerReadsAsEncodingXMLDoes(f *testing.F) {
	for _, seed := range []string{
		"<?xml version=\"1.0\"?>\n<p:a xmlns:p=\"u\"\n b=\"it's\"c=\"\">one\n<b/><c d=\"/\" /></p:a>\n",
		"<a>\r\n<!-- c -->\n<![CDATA[<]]>&amp;é<é é='&#10;'/>\"q\" > </a >",
		"<?xml version=\"1.0\"\n encoding=\"latin1\"?>\n<a>\xe9\n<b></a>",
		"<a>\n<?xml encoding='none'?></a>", "<a>\n\n]]></a>", "<a\nb=\"<\"/>", "<a:b:c/>", "<a: :b=\"\"/>", "<a/ >",
		"<a>\n<b\n", "<a b=\"1\"", "<a>\x00</a>", "<a>\n\xff</a>", "<!DOCTYPE a>", "<a/><b/>", "<\x00a\x00/\x00>\x00", "",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, want := transcript(TokensOf(data)), transcript(NewTokens(bytes.NewReader(data))); !slices.Equal(got, want) {
			t.Errorf("%q gives\n%q, want\n%q", data, got, want)
		}
	})
}
