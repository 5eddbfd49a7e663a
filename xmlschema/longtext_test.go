package xmlschema

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/beevik/etree"
	"pgregory.net/rapid"
)

func spellTree(e *etree.Element, err error) string {
	if err != nil {
		return err.Error()
	}
	text := "<" + e.FullTag() + " " + e.SelectAttrValue("c", "") + ">"
	for _, child := range e.Child {
		switch child := child.(type) {
		case *etree.Element:
			text += spellTree(child, nil)
		case *etree.CharData:
			text += fmt.Sprintf("text %q", child.Data)
		case *etree.Comment:
			text += fmt.Sprintf("comment %q", child.Data)
		}
	}
	return text + "</>"
}

func TestLiftingLongTextsChangesNoTreeAndNoError(t *testing.T) {
	long := strings.Repeat("QUJD+/==", 40)
	if _, texts := liftTexts([]byte("<a>" + long + "\n</a>")); len(texts) != 1 {
		t.Fatalf("lifted %q", texts)
	}
	text := rapid.Custom(func(t *rapid.T) string {
		parts := []string{long, long, long, long, "", "x", "\n", "\r\n", "\t", "&amp;", "&", "]]>", ">", "é", "\xff", "\x01", "<b/>", "<?p?>"}
		return strings.Join(rapid.SliceOfN(rapid.SampledFrom(parts), 0, 3).Draw(t, "parts"), "")
	})
	places := []string{"%s", "<b>%s</b>", "<b/>%s<b/>", "<!--<b>%s</b>-->", "<![CDATA[<b>%s</b>]]>", "<?p >%s<?>", `<b c=">%s"/>`, "<b>%s</c>"}
	rapid.Check(t, func(t *rapid.T) {
		message := "<a>"
		for _, place := range rapid.SliceOfN(rapid.SampledFrom(places), 1, 3).Draw(t, "places") {
			message += fmt.Sprintf(place, text.Draw(t, "text"))
		}
		data := []byte(message + rapid.SampledFrom([]string{"</a>", "</a>", "</a>", "</a>" + long + "<!---->", ""}).Draw(t, "end"))
		if got, want := spellTree(readWhole(data)), spellTree(readTree(data)); got != want {
			t.Fatalf("got  %s\nwant %s", got, want)
		}
	})
}

func TestPlainPrefixStopsAtEachOtherByteInEachPlace(t *testing.T) {
	for b := range 256 {
		for at := range 40 {
			text, want := bytes.Repeat([]byte(" ~"), 20), 40
			if text[at] = byte(b); b >= 0x80 || b < ' ' && b != '\t' && b != '\n' {
				want = at
			}
			if got := plainPrefix(string(text)); got != want {
				t.Fatalf("%q: got %d, want %d", text, got, want)
			}
		}
	}
}

func TestAPlainURNIsAURI(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := "urn:" + rapid.StringOf(rapid.RuneFrom([]rune("a:/%#[]?@ é\n"))).Draw(t, "rest")
		if isPlainURN(value) && !anyURI.MatchString(value) {
			t.Fatalf("%q passes only the short check", value)
		}
	})
}
