package credential

import (
	"crypto/x509"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"ddsd/internal/genitest"
)

var (
	now   = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	later = now.Add(24 * time.Hour)
)

type federation struct {
	roots                                     *Roots
	root, sa, one, two, tool, slice, stranger *genitest.Party
}

func newFederation(t testing.TB) (f federation) {
	f.root, f.stranger = genitest.Root("example.org+authority+ca"), genitest.Root("example.org+authority+impostor")
	f.sa = f.root.Issue("example.org:lab+authority+sa")
	f.one, f.two, f.tool = f.root.Issue("example.org+user+one"), f.sa.Issue("example.org:lab+user+two"), f.root.Issue("example.org+tool+portal")
	f.slice = f.sa.Issue("example.org:lab+slice+demo")
	var err error
	if f.roots, err = NewRoots(f.root.Chain); err != nil {
		t.Fatal(err)
	}
	return f
}

func (f federation) plain() genitest.SFA {
	return genitest.SFA{Owner: f.one, Target: f.slice, Expires: later}
}

// wantError checks for no error if phrase is empty.
func wantError(t *testing.T, name string, err error, phrase string) {
	t.Helper()
	if (err == nil) != (phrase == "") || err != nil && !strings.Contains(err.Error(), phrase) {
		t.Errorf("%s: got error %v, want %q", name, err, phrase)
	}
}

// replace fails loudly, so that no case passes because its edit missed.
func replace(text, old, with string) string {
	if !strings.Contains(text, old) {
		panic(fmt.Sprintf("there is no %q to replace", old))
	}
	return strings.Replace(text, old, with, 1)
}

// edited is a signer that changes the template first.
func edited(sign genitest.Signer, old, with string) genitest.Signer {
	return func(template, id string, by *genitest.Party) string {
		return sign(replace(template, old, with), id, by)
	}
}

func expired(c *x509.Certificate) { c.NotAfter = now.Add(-time.Second) }

func TestChains(t *testing.T) {
	f := newFederation(t)
	reordered := f.sa.Issue("example.org:lab+authority+ma").Issue("example.org:lab+user+two").Chain
	reordered[1], reordered[2] = reordered[2], reordered[1]
	forged := genitest.Root("example.org+authority+impostor", func(c *x509.Certificate) { c.Subject = f.root.Chain[0].Subject })
	leafOnly := f.root.Issue("example.org:lab+authority+sa", func(c *x509.Certificate) { c.MaxPathLenZero = true })
	for name, c := range map[string]struct {
		chain []*x509.Certificate
		want  string
	}{
		"direct":             {f.one.Chain, ""},
		"through another":    {f.two.Chain, ""},
		"in any order":       {reordered, ""},
		"the root itself":    {f.root.Chain, ""},
		"SHA-1":              {f.root.Issue("example.org+user+one", func(c *x509.Certificate) { c.SignatureAlgorithm = x509.SHA1WithRSA }).Chain, ""},
		"within path length": {leafOnly.Issue("example.org:lab+user+two").Chain, ""},
		"past path length":   {leafOnly.Issue("example.org:lab+authority+ma").Issue("example.org:lab+user+two").Chain, "may not issue"},
		"none":               {nil, "no certificate"},
		"missing link":       {f.two.Chain[:1], "no trusted root"},
		"own root":           {slices.Concat(f.stranger.Issue("example.org+user+one").Chain, f.stranger.Chain), "no trusted root"},
		"the root's name":    {forged.Issue("example.org+user+one").Chain, "no trusted root"},
		"behind a good one":  {slices.Concat(f.stranger.Issue("example.org+user+one").Chain, f.one.Chain), "no trusted root"},
		"issued by a user":   {f.one.Issue("example.org+user+one").Chain, "may not issue"},
		"by a user CA":       {f.root.Issue("example.org+user+one", func(c *x509.Certificate) { c.IsCA = true }).Issue("example.org+tool+portal").Chain, "no authority"},
		"above its issuer":   {f.sa.Issue("example.org+user+one").Chain, "no authority"},
		"a longer name":      {f.root.Issue("example.org2+slice+demo").Chain, "no authority"},
		"expired":            {f.root.Issue("example.org+user+one", expired).Chain, "expired"},
		"expired issuer":     {f.root.Issue("example.org:lab+authority+sa", expired).Issue("example.org:lab+user+two").Chain, "expired"},
		"not yet valid":      {f.root.Issue("example.org+user+one", func(c *x509.Certificate) { c.NotBefore = later }).Chain, "not valid until"},
		"no URN":             {f.root.Issue("example.org+user+one", func(c *x509.Certificate) { c.URIs = nil }).Chain, "no GENI URN"},
	} {
		_, err := f.roots.Identify(c.chain, now)
		wantError(t, name, err, c.want)
	}
	old, _ := NewRoots(genitest.Root("example.org+authority+ca", expired).Chain)
	_, err := old.Identify(f.one.Chain, now)
	wantError(t, "expired root", err, "expired")
	_, err = NewRoots(f.one.Chain)
	wantError(t, "a user as root", err, "not an authority")
}

func TestSFA(t *testing.T)        { checkSFA(t, genitest.InGo) }
func TestDelegation(t *testing.T) { checkDelegations(t, genitest.InGo) }
func TestWrapping(t *testing.T)   { checkWrapping(t, genitest.InGo) }
func TestSpeaksFor(t *testing.T)  { checkSpeaksFor(t, genitest.InGo) }

type cases map[string]struct{ document, want string }

func (f federation) check(t *testing.T, all cases) {
	t.Helper()
	for name, c := range all {
		_, err := f.roots.VerifySFA([]byte(c.document), now)
		wantError(t, name, err, c.want)
	}
}

func checkSFA(t *testing.T, sign genitest.Signer) {
	f := newFederation(t)
	with := func(edit func(*genitest.SFA)) string {
		c := f.plain()
		edit(&c)
		return c.Signed(sign, f.sa)
	}
	good := with(func(c *genitest.SFA) { c.Privileges = "control info" })
	g, err := f.roots.VerifySFA([]byte(good), now)
	if err != nil || g.Owner.URN.String() != f.one.URN || g.Target.URN.String() != f.slice.URN || len(g.Target.UUID) != 36 ||
		!g.Expires.Equal(later) || !g.Allows("embed", "control") || g.Allows("embed") {
		t.Fatalf("got %+v, %v", g, err)
	}
	bare := regexp.MustCompile(`-----[A-Z ]+-----`).ReplaceAllString(f.one.PEM(), "")
	rootFirst := *f.sa
	rootFirst.Chain = slices.Concat(f.root.Chain, f.sa.Chain)
	otherKey := *f.sa
	otherKey.Key = f.one.Key
	f.check(t, cases{
		"gid with no armour":   {f.plain().Signed(edited(sign, f.one.PEM(), bare), f.sa), ""},
		"time with no zone":    {f.plain().Signed(edited(sign, "00Z</expires>", "00</expires>"), f.sa), ""},
		"signer not first":     {f.plain().Signed(sign, &rootFirst), ""},
		"saved on Windows":     {"\ufeff" + strings.ReplaceAll(good, "\n", "\r\n"), ""},
		"altered expiry":       {replace(good, "<expires>2030", "<expires>2031"), "altered"},
		"altered privilege":    {replace(good, "<name>info", "<name>embed"), "altered"},
		"altered SignedInfo":   {replace(good, "<SignedInfo>", "<SignedInfo> "), "not made by"},
		"another's key":        {f.plain().Signed(genitest.InGo, &otherKey), "not made by"},
		"expired":              {with(func(c *genitest.SFA) { c.Expires = now }), "expired"},
		"untrusted signer":     {f.plain().Signed(sign, f.stranger), "signer: the certificate"},
		"untrusted owner":      {with(func(c *genitest.SFA) { c.Owner = f.stranger.Issue("example.org+user+one") }), "owner: the certificate"},
		"expired slice":        {with(func(c *genitest.SFA) { c.Target = f.sa.Issue("example.org:lab+slice+demo", expired) }), "target: the certificate"},
		"signed by its owner":  {f.plain().Signed(sign, f.one), "no authority"},
		"another's slice":      {with(func(c *genitest.SFA) { c.Target = f.root.Issue("example.org:other+slice+demo") }), "no authority"},
		"URN is not the gid's": {f.plain().Signed(edited(sign, "slice+demo</", "slice+other</"), f.sa), "target_urn is not"},
		"no signature":         {replace(good, genitest.Element(good, "signatures"), ""), "not signed"},
		"HMAC":                 {replace(good, "#rsa-sha1", "#hmac-sha1"), "not supported"},
		"XPath transform":      {replace(good, "2000/09/xmldsig#enveloped-signature", "TR/1999/REC-xpath-19991116"), "not supported"},
		"DOCTYPE":              {replace(good, "<signed-credential", "<!DOCTYPE x><signed-credential"), "DOCTYPE"},
		"speaks-for":           {genitest.SpeaksFor(sign, f.one, f.tool, later), "not privilege"},
	})
}

func checkDelegations(t *testing.T, sign genitest.Signer) {
	f := newFederation(t)
	parent := genitest.SFA{Owner: f.one, Target: f.slice, Expires: later, Privileges: "control+ info"}.Signed(sign, f.sa)
	child := func(by *genitest.Party, edit func(*genitest.SFA)) string {
		c := genitest.SFA{Owner: f.two, Target: f.slice, Expires: later.Add(-time.Hour), Privileges: "control+", Parent: parent}
		edit(&c)
		return c.Signed(sign, by)
	}
	good := child(f.one, func(*genitest.SFA) {})
	if g, err := f.roots.VerifySFA([]byte(good), now); err != nil || g.Owner.URN.String() != f.two.URN || !g.Expires.Equal(later.Add(-time.Hour)) || g.Allows("info") {
		t.Fatalf("got %+v, %v", g, err)
	}
	deep := f.plain().Signed(sign, f.sa)
	for range maxDelegations + 1 {
		deep = genitest.SFA{Owner: f.one, Target: f.slice, Expires: later, Parent: deep}.Signed(sign, f.one)
	}
	f.check(t, cases{
		"twice":            {child(f.two, func(c *genitest.SFA) { c.Parent, c.Owner = good, f.tool }), ""},
		"from everything":  {child(f.one, func(c *genitest.SFA) { c.Parent = f.plain().Signed(sign, f.sa) }), ""},
		"not by the owner": {child(f.two, func(*genitest.SFA) {}), "does not own"},
		"not delegable":    {child(f.one, func(c *genitest.SFA) { c.Privileges = "info" }), "may not delegate"},
		"more privileges":  {child(f.one, func(c *genitest.SFA) { c.Privileges = "*" }), "may not delegate"},
		"longer":           {child(f.one, func(c *genitest.SFA) { c.Expires = later.Add(time.Second) }), "after its parent"},
		"another slice":    {child(f.one, func(c *genitest.SFA) { c.Target = f.sa.Issue("example.org:lab+slice+other") }), "not its parent's"},
		"a namesake slice": {child(f.one, func(c *genitest.SFA) { c.Target = f.sa.Issue("example.org:lab+slice+demo") }), "not its parent's"},
		"altered parent":   {child(f.one, func(c *genitest.SFA) { c.Parent = replace(parent, ">false<", ">true<") }), "its parent: it was altered"},
		"self-made parent": {child(f.one, func(c *genitest.SFA) { c.Parent = f.plain().Signed(sign, f.one) }), "no authority"},
		"without end":      {deep, "more than 8 times"},
	})
}

// checkWrapping keeps a signed element intact somewhere, and puts a forged one where it is read.
func checkWrapping(t *testing.T, sign genitest.Signer) {
	f := newFederation(t)
	good := genitest.SFA{Owner: f.one, Target: f.slice, Expires: later, Privileges: "info"}.Signed(sign, f.sa)
	signed := genitest.Element(good, "credential")
	forged := replace(signed, "<name>info", "<name>*")
	renamed := replace(forged, "ref0", "evil")
	hidden := func(outer string) string {
		return replace(replace(good, signed, outer), "</signatures>", signed+"</signatures>")
	}
	f.check(t, cases{
		"before":           {replace(good, signed, renamed+signed), "exactly one"},
		"after":            {replace(good, signed, signed+renamed), "exactly one"},
		"same id":          {hidden(forged), "two elements have the id"},
		"another id":       {hidden(renamed), "not signed"},
		"no id":            {hidden(replace(forged, ` xml:id="ref0"`, "")), "not signed"},
		"as its parent":    {replace(good, signed, replace(renamed, "</credential>", "<parent>"+signed+"</parent></credential>")), "not signed"},
		"two ids":          {replace(good, `xml:id="ref0"`, `xml:id="ref0" xml:id="evil"`), "twice"},
		"second reference": {replace(hidden(renamed), "<Reference ", `<Reference URI="#evil"><DigestMethod Algorithm="http://www.w3.org/2000/09/xmldsig#sha1"/></Reference><Reference `), "altered"},
	})

	// A comment is no part of what is signed, so it must not cut a text short.
	split := genitest.SFA{Owner: f.one, Target: f.slice, Expires: later, Privileges: "sample"}.Signed(sign, f.sa)
	if g, err := f.roots.VerifySFA([]byte(replace(split, "<name>sa", "<name>sa<!---->")), now); err != nil || g.Allows("sa") {
		t.Errorf("with a comment: got %+v, %v", g.privileges, err)
	}
}

func checkSpeaksFor(t *testing.T, sign genitest.Signer) {
	f := newFederation(t)
	tool, _ := f.roots.Identify(f.tool.Chain, now)
	good := genitest.SpeaksFor(sign, f.two, f.tool, later)
	if user, err := f.roots.VerifySpeaksFor([]byte(good), tool, now); err != nil || user.URN.String() != f.two.URN {
		t.Fatalf("got %v, %v", user.URN, err)
	}
	with := func(old, text string) string {
		return genitest.SpeaksFor(edited(sign, old, text), f.two, f.tool, later)
	}
	for name, c := range (cases{
		"another tool":   {genitest.SpeaksFor(sign, f.two, f.one, later), "not made out to"},
		"altered tail":   {replace(genitest.SpeaksFor(sign, f.two, f.one, later), f.one.KeyID(), f.tool.KeyID()), "altered"},
		"expired":        {genitest.SpeaksFor(sign, f.two, f.tool, now), "expired"},
		"untrusted":      {genitest.SpeaksFor(sign, f.stranger.Issue("example.org+user+one"), f.tool, later), "not trusted"},
		"another's head": {with(f.two.KeyID(), f.one.KeyID()), "head is not its signer"},
		"another role":   {with("speaks_for_", "member_of_"), "role"},
		"two tails":      {with("</tail>", "</tail><tail/>"), "exactly one tail"},
		"tail with role": {with("</tail>", "<role>friend</role></tail>"), "exactly one tail"},
		"SFA":            {f.plain().Signed(sign, f.sa), "type abac"},
	}) {
		_, err := f.roots.VerifySpeaksFor([]byte(c.document), tool, now)
		wantError(t, name, err, c.want)
	}
}

func TestParseTime(t *testing.T) {
	for _, text := range []string{"2030-01-01T00:00:00Z", "2030-01-01T00:00:00+00:00", "2030-01-01t02:00:00.5+0200", " 2030-01-01 00:00:00\n", "20300101T00:00:00"} {
		if got, err := ParseTime(text); err != nil || !got.Equal(now) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	_, err := ParseTime("01/02/2030")
	wantError(t, "ambiguous", err, "not a time")
}

// Whatever is done to a credential, it never grants more than was signed.
//
// The input is an edit, not a document. Each fuzzing process has its own keys, so
// another's document would not verify, and one of 10 KB takes a minute to minimise.
func FuzzVerify(f *testing.F) {
	fed := newFederation(f)
	parent := genitest.SFA{Owner: fed.one, Target: fed.slice, Expires: later, Privileges: "info+"}.Signed(genitest.InGo, fed.sa)
	signed := []string{
		parent,
		genitest.SFA{Owner: fed.two, Target: fed.slice, Expires: later, Privileges: "info", Parent: parent}.Signed(genitest.InGo, fed.one),
		genitest.SpeaksFor(genitest.InGo, fed.two, fed.tool, later),
	}
	for which := range uint8(len(signed)) {
		f.Add(which, uint8(0), uint16(0), uint16(0), "")
		f.Add(which, uint8(2), uint16(0), uint16(0), `<credential xml:id="ref0"><!-- --></credential>`)
		f.Add(which, uint8(20), uint16(6), uint16(4), "control")
	}
	tool, _ := fed.roots.Identify(fed.tool.Chain, now)
	f.Fuzz(func(t *testing.T, which, tag uint8, skip, cut uint16, text string) {
		document := []byte(splice(signed[int(which)%len(signed)], int(tag), int(skip), int(cut), text))
		if g, err := fed.roots.VerifySFA(document, now); err == nil && (g.Allows("control") || !g.Expires.Equal(later) || g.Target.URN.String() != fed.slice.URN) {
			t.Fatalf("%s\ngranted %+v", document, g)
		}
		if user, err := fed.roots.VerifySpeaksFor(document, tool, now); err == nil && user.URN.String() != fed.two.URN {
			t.Fatalf("%s\nspeaks for %s", document, user.URN)
		}
	})
}

// splice replaces cut bytes, from skip bytes after the start of a tag. Counting
// in tags keeps most edits out of the base64, whose length varies.
func splice(document string, tag, skip, cut int, text string) string {
	pieces := strings.Split(document, "<")
	from := min(len(strings.Join(pieces[:1+tag%len(pieces)], "<"))+skip, len(document))
	return document[:from] + text + document[min(from+cut, len(document)):]
}
