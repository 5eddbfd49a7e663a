package genitest

import (
	"cmp"
	"crypto"
	"crypto/rsa"
	"crypto/sha1"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/beevik/etree"
	dsig "github.com/russellhaering/goxmldsig"
)

// A Signer fills in the Signature whose xml:id is Sig_ and the id.
type Signer func(template, id string, by *Party) string

// SFA is a credential that is yet to be signed.
type SFA struct {
	Owner, Target *Party
	Expires       time.Time
	// Privileges are separated by spaces, and end in + if they may be delegated.
	// The default is "*+".
	Privileges string
	// Parent is the signed credential that this one is delegated from.
	Parent string
}

// Signed returns the signed-credential.
func (c SFA) Signed(sign Signer, by *Party) string {
	body := fmt.Sprintf("<type>privilege</type>\n<serial>8</serial>\n<owner_gid>%s</owner_gid>\n<owner_urn>%s</owner_urn>\n"+
		"<target_gid>%s</target_gid>\n<target_urn>%s</target_urn>\n<uuid/>\n<expires>%s</expires>\n<privileges>",
		c.Owner.PEM(), c.Owner.URN, c.Target.PEM(), c.Target.URN, c.Expires.UTC().Format(time.RFC3339))
	for privilege := range strings.FieldsSeq(cmp.Or(c.Privileges, "*+")) {
		name, delegable := strings.CutSuffix(privilege, "+")
		body += fmt.Sprintf("<privilege><name>%s</name><can_delegate>%t</can_delegate></privilege>", name, delegable)
	}
	body += "</privileges>\n"
	earlier := ""
	if c.Parent != "" {
		body += "<parent>" + Element(c.Parent, "credential") + "</parent>"
		earlier = strings.TrimSuffix(strings.TrimPrefix(Element(c.Parent, "signatures"), "<signatures>"), "</signatures>")
	}
	id := fmt.Sprint("ref", strings.Count(c.Parent, "</credential>"))
	return sign(envelope(id, body, earlier), id, by)
}

// SpeaksFor returns the credential by which the user lets the tool speak for them.
func SpeaksFor(sign Signer, user, tool *Party, expires time.Time) string {
	return sign(envelope("ref0", fmt.Sprintf("<type>abac</type><serial/><owner_gid/><target_gid/><uuid/><expires>%s</expires>\n"+
		"<abac><rt0><version>1.1</version><head><ABACprincipal><keyid>%s</keyid></ABACprincipal><role>speaks_for_%[2]s</role></head>\n"+
		"<tail><ABACprincipal><keyid>%s</keyid></ABACprincipal></tail></rt0></abac>",
		expires.UTC().Format(time.RFC3339), user.KeyID(), tool.KeyID()), ""), "ref0", user)
}

// KeyID is the party's name as an ABAC principal.
func (p *Party) KeyID() string {
	return fmt.Sprintf("%x", sha1.Sum(x509.MarshalPKCS1PublicKey(&p.Key.PublicKey)))
}

// Element returns the text of the outermost element of that name.
func Element(document, tag string) string {
	return document[strings.Index(document, "<"+tag) : strings.LastIndex(document, "</"+tag+">")+len(tag)+3]
}

func envelope(id, body, earlier string) string {
	return fmt.Sprintf(`<?xml version="1.0" encoding="UTF-8"?>
<signed-credential xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
<credential xml:id="%s">%s</credential>
<signatures>%s<Signature xmlns="http://www.w3.org/2000/09/xmldsig#" xml:id="Sig_%[1]s">
 <SignedInfo>
  <CanonicalizationMethod Algorithm="http://www.w3.org/TR/2001/REC-xml-c14n-20010315"/>
  <SignatureMethod Algorithm="http://www.w3.org/2000/09/xmldsig#rsa-sha1"/>
  <Reference URI="#%[1]s">
   <Transforms><Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/></Transforms>
   <DigestMethod Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/>
   <DigestValue/>
  </Reference>
 </SignedInfo>
 <SignatureValue/>
 <KeyInfo><X509Data/></KeyInfo>
</Signature></signatures>
</signed-credential>
`, id, body, earlier)
}

// InGo is a Signer that needs no other program. It knows only the usual algorithms.
func InGo(template, id string, by *Party) string {
	doc := etree.NewDocument()
	if err := doc.ReadFromString(template); err != nil {
		panic(err)
	}
	digest := func(e *etree.Element) []byte {
		sum := sha1.Sum(must(dsig.MakeC14N10RecCanonicalizer().Canonicalize(e)))
		return sum[:]
	}
	encode := base64.StdEncoding.EncodeToString
	signature := doc.FindElement("//Signature[@xml:id='Sig_" + id + "']")
	signature.FindElement(".//DigestValue").SetText(encode(digest(doc.Root().SelectElement("credential"))))
	signature.SelectElement("SignatureValue").SetText(encode(must(rsa.SignPKCS1v15(nil, by.Key, crypto.SHA1, digest(signature.SelectElement("SignedInfo"))))))
	for _, c := range by.Chain {
		signature.FindElement(".//X509Data").CreateElement("X509Certificate").SetText(encode(c.Raw))
	}
	return must(doc.WriteToString())
}

// WithXMLSec is a Signer that runs xmlsec1, as GENI authorities do.
func WithXMLSec(template, id string, by *Party) string {
	dir := must(os.MkdirTemp("", "genitest-"))
	defer os.RemoveAll(dir)
	save := func(name, content string) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			panic(err)
		}
		return path
	}
	files := save("key.pem", by.KeyPEM())
	for i, c := range by.Chain {
		files += "," + save(fmt.Sprint(i, ".pem"), string(certificatePEM(c)))
	}
	var complaints strings.Builder
	cmd := exec.Command("xmlsec1", "--sign", "--node-id", "Sig_"+id, "--privkey-pem", files, save("template.xml", template))
	cmd.Stderr = &complaints
	signed, err := cmd.Output()
	if err != nil {
		panic(fmt.Sprintf("xmlsec1: %v: %s", err, &complaints))
	}
	return string(signed)
}
