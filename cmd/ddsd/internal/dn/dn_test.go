package dn

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"strings"
	"testing"
	"unicode/utf8"
)

var (
	cn    = asn1.ObjectIdentifier{2, 5, 4, 3}
	org   = asn1.ObjectIdentifier{2, 5, 4, 10}
	email = asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 9, 1}
)

func subject(t testing.TB, sequence pkix.RDNSequence) *x509.Certificate {
	raw, err := asn1.Marshal(sequence)
	if err != nil {
		t.Fatal(err)
	}
	return &x509.Certificate{RawSubject: raw}
}

var spellings = []string{
	`CN=host/dds.example.org,emailAddress=noc@example.org,O=Exämple\, Inc.`,
	`CN=host/dds.example.org, EMAILADDRESS=noc@example.org, O="Exämple, Inc."`,
	` cn = host/dds.example.org ; E = noc@example.org ; o = "Exämple, Inc." ` + "\n",
	`2.5.4.3=host/dds.example.org,OID.1.2.840.113549.1.9.1=#160f6e6f63406578616d706c652e6f7267,O=Ex\C3\A4mple\2C Inc.`,
	`/O=Exämple, Inc./emailAddress=noc@example.org/CN=host/dds.example.org`,
}

func TestEverySpellingIsTheCertificatesName(t *testing.T) {
	want := Of(subject(t, pkix.RDNSequence{
		{{Type: org, Value: "Exämple, Inc."}}, {{Type: email, Value: "noc@example.org"}}, {{Type: cn, Value: "host/dds.example.org"}},
	}))
	if want != spellings[0] {
		t.Errorf("the certificate's name is %s", want)
	}
	for _, text := range spellings {
		if got, err := Parse(text); got != want {
			t.Errorf("%s: got %s, %v", text, got, err)
		}
	}
}

func TestDifferentNamesStayDifferent(t *testing.T) {
	seen := map[string]string{}
	for _, text := range []string{
		`CN=a,O=b`, `O=b,CN=a`, `CN=a+O=b`, `CN="a,O=b"`, `CN=A,O=b`, `CN=a\ ,O=b`, `CN=a\00,O=b`, `CN=a,OU=b`, `CN=a,O=b,O=b`, `CN=a`,
	} {
		name, err := Parse(text)
		if err != nil || seen[name] != "" {
			t.Errorf("%s: %v, or the same as %s", text, err, seen[name])
		}
		seen[name] = text
	}
	if name, _ := Parse("O=b + CN=a"); seen[name] != "CN=a+O=b" {
		t.Errorf("the order inside one component matters: %s", name)
	}
}

func TestBadNamesSayWhy(t *testing.T) {
	for text, want := range map[string]string{
		"": "no = sign", "alice": "no = sign", "CN=a,O=Example, Inc.": "quote a value", "XX=a": "not a known attribute",
		`CN="a`: "not closed", `CN="a" O=b`: "comma is missing", `CN=a\`: "backslash", `CN=\FF`: "UTF-8", "CN=#zz": "encoded string", "/a": "/type=value",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

// The canonical spelling reads as itself, and no value can pose as more attributes.
func FuzzParse(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if name, err := Parse(text); err == nil {
			if again, err := Parse(name); again != name {
				t.Errorf("%q became %q, and then %q, %v", text, name, again, err)
			}
		}
		if !utf8.ValidString(text) {
			return
		}
		name := Of(subject(t, pkix.RDNSequence{{{Type: cn, Value: text}}}))
		if value, rest, err := readValue(strings.TrimPrefix(name, "CN=")); value != text || rest != "" {
			t.Errorf("the CN %q is spelt %q, which reads as %q and %q, %v", text, name, value, rest, err)
		}
	})
}
