//go:build system

package credential

import (
	"testing"

	"ddsd/internal/genitest"
)

func TestSystemXMLSecSFA(t *testing.T)        { checkSFA(t, genitest.WithXMLSec) }
func TestSystemXMLSecDelegation(t *testing.T) { checkDelegations(t, genitest.WithXMLSec) }
func TestSystemXMLSecWrapping(t *testing.T)   { checkWrapping(t, genitest.WithXMLSec) }
func TestSystemXMLSecSpeaksFor(t *testing.T)  { checkSpeaksFor(t, genitest.WithXMLSec) }

func TestSystemXMLSecAlgorithms(t *testing.T) {
	const (
		inclusive = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
		exclusive = "http://www.w3.org/2001/10/xml-exc-c14n#"
	)
	f, sign := newFederation(t), genitest.WithXMLSec
	hashed := func(bits string) genitest.Signer {
		return edited(edited(sign, "2000/09/xmldsig#sha1", "2001/04/xmlenc#sha"+bits), "2000/09/xmldsig#rsa-sha1", "2001/04/xmldsig-more#rsa-sha"+bits)
	}
	f.check(t, cases{
		"SHA-256":              {f.plain().Signed(hashed("256"), f.sa), ""},
		"SHA-512":              {f.plain().Signed(hashed("512"), f.sa), ""},
		"exclusive SignedInfo": {f.plain().Signed(edited(sign, inclusive, exclusive), f.sa), ""},
		"exclusive transform":  {f.plain().Signed(edited(sign, "</Transforms>", `<Transform Algorithm="`+exclusive+`"/></Transforms>`), f.sa), ""},
		"inherited language":   {f.plain().Signed(edited(sign, "<signed-credential ", `<signed-credential xml:lang="en" `), f.sa), ""},
		"escapes and comments": {f.plain().Signed(edited(sign, "<serial>8", "<serial><!-- x -->é &amp; <![CDATA[<8>]]>&#13;"), f.sa), ""},
	})
}
