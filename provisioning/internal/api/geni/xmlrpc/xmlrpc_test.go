package xmlrpc

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

type sample struct {
	Text  string   `xmlrpc:"text"`
	Flag  bool     `xmlrpc:"flag"`
	Count int      `xmlrpc:"count,omitzero"`
	List  []string `xmlrpc:"list,omitzero"`
	Inner *sample  `xmlrpc:"inner,omitzero"`
}

func callWith(value string) []byte {
	return []byte("<methodCall><methodName> M </methodName><params><param>" + value + "</param></params></methodCall>")
}

func decodeOne(value string, target any) error {
	call, err := ReadCall(callWith(value))
	if err != nil {
		return err
	}
	return call.Params[0].Decode(target)
}

func member(name, content string) string {
	return fmt.Sprintf("<value><struct><member><name>%s</name><value>%s</value></member></struct></value>", name, content)
}

func TestEncode(t *testing.T) {
	want := "<value><struct><member><name>text</name><value><string>a&lt;é&#xD;</string></value></member>" +
		"<member><name>flag</name><value><boolean>1</boolean></value></member>" +
		"<member><name>list</name><value><array><data><value><string>x</string></value></data></array></value></member></struct></value>"
	if got := string(Encode(sample{Text: "a<é\r", Flag: true, List: []string{"x"}})); got != want {
		t.Errorf("got %s", got)
	}
}

func TestDecodeWhatClientsSend(t *testing.T) {
	for value, want := range map[string]sample{
		member("text", " bare "):                                               {Text: " bare "},
		member("text", "\n <string>a<![CDATA[<b>]]></string>\n"):               {Text: "a<b>"},
		member("text", "<base64>aGVs\nbG8=\n</base64>"):                        {Text: "hello"},
		member("text", "<i4>3</i4>"):                                           {Text: "3"},
		member("text", "<nil/>"):                                               {},
		member("flag", "<int>1</int>"):                                         {Flag: true},
		member("inner", "<struct/>"):                                           {Inner: &sample{}},
		member("unknown", "<double>1.5</double>"):                              {},
		member("list", "<array><data><value>a</value><value/></data></array>"): {List: []string{"a", ""}},
	} {
		var got sample
		if err := decodeOne(value, &got); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%s: got %+v, %v", value, got, err)
		}
	}
}

func TestErrorsNameTheirPlace(t *testing.T) {
	for value, want := range map[string]string{
		member("flag", "yes"):                                                  "flag: it must be a boolean, not <string>",
		member("flag", "<boolean>2</boolean>"):                                 `flag: a boolean is 0 or 1, not "2"`,
		member("list", "<array><data><value><struct/></value></data></array>"): "list: item 0: it must be a string, not <struct>",
		member("text", "<base64>!</base64>"):                                   "text: illegal base64",
		"<value>":                                                              "closed by",
		strings.Repeat("<value/>", 50_001):                                     "more elements",
	} {
		if err := decodeOne(value, &sample{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s: got %v, want %q", value, err, want)
		}
	}
}

func TestOnlyAStringDocumentIsMarkedAsUnicode(t *testing.T) {
	for value, want := range map[string]string{"<value>é</value>": "\ufeffé", "<value><base64>6Q==</base64></value>": "\xe9"} {
		var got Document
		if err := decodeOne(value, &got); err != nil || string(got) != want {
			t.Errorf("%s: got %q, %v", value, got, err)
		}
	}
}

func FuzzReadCall(f *testing.F) {
	f.Add(callWith(string(Encode(sample{Text: "t", Count: -1, List: []string{"a"}, Inner: &sample{Flag: true}}))))
	f.Fuzz(func(t *testing.T, data []byte) {
		call, _ := ReadCall(data)
		for _, param := range call.Params {
			var first, second sample
			if param.Decode(&first) != nil {
				continue
			}
			encoded := string(Encode(first))
			if err := decodeOne(encoded, &second); err != nil || string(Encode(second)) != encoded {
				t.Fatalf("%s came back as %+v, %v", encoded, second, err)
			}
		}
	})
}
