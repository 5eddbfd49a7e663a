//go:build system

package console_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"ddsd/cmd/ddsd/internal/proctest"
	"ddsd/xmlschema"
)

// overflow names whatever makes the page scroll sideways.
const overflow = `document.documentElement.scrollWidth <= document.documentElement.clientWidth ? "" :
	"it is wider, by: " + [...document.querySelectorAll("body *")].filter(e => e.getBoundingClientRect().right > innerWidth).map(e => e.localName).join()`

const wholeMapShows = `(e => e.scrollWidth <= e.clientWidth)(document.querySelector(".canvas"))`

func TestSystemMarkupStaysTextOnANarrowDarkScreen(t *testing.T) {
	t.Parallel()
	const markup = `<img/src=x/onerror=alert(1)><b>"'&amp;WWWWWWWWWWWW`
	n, dir := owner(t, "north", "central", "south")
	quoted := string(must(json.Marshal(markup)))
	// Oslo's port 10 stops naming its neighbour, which leaves that link one-sided.
	north := strings.NewReplacer(`"North Exchange"`, quoted, `"urn:sdx:port:central.example:paris:10"`, `""`).Replace(sample("north"))
	writeFile(t, filepath.Join(dir, "north.json"), north)
	n.Args = append(n.Args, "--config", writeFile(t, filepath.Join(dir, "ddsd.yaml"), "name: "+quoted))
	proctest.StartAll(n)
	n.Call("POST", "/mgmt/v1/peers", `{"url": "http://`+proctest.FreeAddress(t)+`"}`, "Version", "1.0.0").Want(t, 201)
	id := order(t, n, markup, "100")
	publish(t, n, markup, string(must(json.Marshal(map[string]string{"contentType": "text/html", "value": "a " + markup}))))

	b := openTab(t, n.URL)
	b.do(chromedp.EmulateViewport(375, 700))
	b.preferDark()
	b.until(`getComputedStyle(document.body).backgroundColor.match(/\d+/g).every(level => level < 50)`)
	check := func(name, selector string, phrases ...string) {
		t.Helper()
		b.see(selector, phrases...)
		b.until(`!document.querySelector("b, img[onerror]") && !document.body.innerText.includes("Loading")`)
		if wide := evaluate[string](b, overflow); wide != "" {
			t.Errorf("%s: %s", name, wide)
		}
		b.photograph("narrow-" + name)
	}
	check("map", "main", markup, "one-sided")
	b.until(wholeMapShows)
	for _, view := range []struct{ name, fragment, selector, phrase string }{
		{"domain", "#/domains/north.example", ".facts", markup},
		{"services", "#/services", "table.services", markup},
		{"peers", "#/peers", "table.peers", "unknown"},
		{"problems", "#/problems", "table.problems", "paris:10"},
		{"form", "#/services/" + id + "/edit", "#port-1", "rome:1 · 10G"},
		{"service", "#/services/" + id, "h1", markup},
	} {
		b.visit(view.fragment)
		check(view.name, view.selector, view.phrase)
	}
	b.click("#delete")
	check("question", "dialog", markup)
	b.click("dialog [autofocus]")
	b.visit("#/documents?q=vnd.example")
	check("documents", "table.documents", markup, "unsigned")
	b.click("table a")
	check("document", "pre", "onerror=alert(1)>")
}

func TestSystemContentIsDecoded(t *testing.T) {
	t.Parallel()
	n := proctest.New(t, "lone")
	proctest.StartAll(n)
	b := openTab(t, n.URL)
	b.see("main", "No domain is known yet")
	packed := func(text string) string {
		return fmt.Sprintf(`{"contentType": "application/x-gzip", "contentTransferEncoding": "base64", "value": %q}`, xmlschema.CompressedContent([]byte(text)).Value)
	}
	for i, c := range []struct{ content, want string }{
		{packed(`<a><b>é</b><c/></a>`), "<a>\n  <b>é</b>\n  <c/>\n</a>"},
		{packed(`{"a":[12345678901234567890,"{,}"],"b":{}}`), "{\n  \"a\": [\n    12345678901234567890,\n    \"{,}\"\n  ],\n  \"b\": {}\n}"},
		{packed("<a>\n\n" + strings.Repeat("<c/>", 200) + "</a>"), "<c/>\n  <c/>"},
		{packed("\xff\xfeh\x00i\x00!\x00"), "hi!"},
		{packed(strings.Repeat("a long line\n", 1<<20)), "the first 1 MiB"},
		{packed("\x00\x01"), "not text"},
		{`{"contentTransferEncoding": "quoted-printable", "value": "caf=C3=A9"}`, "café"},
		{`{"contentType": "application/x-gzip", "contentTransferEncoding": "base64", "value": "AAAA"}`, "cannot be decoded"},
	} {
		id := fmt.Sprintf("../a b+%d?#", i)
		publish(t, n, id, c.content)
		listed := n.Get(fmt.Sprintf("/mgmt/v1/documents?filter=(cont,documentId,%d);(cont,type,example)", i), "Version", "1.0.0").Want(t, 200)
		b.visit("#/documents/" + regexp.MustCompile(`"id":"([^"]+)"`).FindStringSubmatch(listed.Body)[1])
		b.see("h1", id)
		b.see("main", c.want, "2099-01-01 00:00:00 UTC")
	}
}

// mapFaults lists labels that are cut, too small or outside their box, boxes that touch, and links that pass behind a third domain.
const mapFaults = `(() => {
	const faults = [], boxes = [...document.querySelectorAll(".canvas .domain")].map(e => ({e, id: e.dataset.id, r: e.querySelector("rect").getBoundingClientRect()}));
	for (const {e, id, r} of boxes) {
		for (const label of e.querySelectorAll(":scope > text")) {
			const l = label.getBoundingClientRect();
			if (l.left < r.left || l.right > r.right || l.top < r.top || l.bottom > r.bottom || l.height < 10 || label.textContent.includes("…")) faults.push("label " + label.textContent);
		}
		for (const o of boxes) if (o.id < id && o.r.left <= r.right && r.left <= o.r.right && o.r.top <= r.bottom && r.top <= o.r.bottom) faults.push(id + " touches " + o.id);
	}
	for (const wire of document.querySelectorAll(".canvas .wire")) {
		const points = Array.from({length: 101}, (_, i) => wire.getPointAtLength(wire.getTotalLength() * i / 100));
		if (boxes.filter(({e}) => points.some(p => e.querySelector("rect").isPointInFill(p))).length !== 2) faults.push("link " + wire.parentNode.dataset.id);
	}
	return faults.join("; ");
})()`

func TestSystemMapOfTheCaptureIsReadable(t *testing.T) {
	t.Parallel()
	dir := os.Getenv("DDSD_REFERENCE_DATA")
	if dir == "" {
		t.Fatal("DDSD_REFERENCE_DATA is not set")
	}
	capture, _, _ := strings.Cut(string(must(os.ReadFile(filepath.Join(dir, "nsi/collections/autogole-2019-11.xml")))), "<ns2:local>")
	capture = regexp.MustCompile(`expires="[^"]*"`).ReplaceAllString(capture, fmt.Sprintf(`expires=%q`, time.Now().Add(time.Hour).Format(time.RFC3339)))
	n := proctest.New(t, "observer")
	proctest.StartAll(n)
	for _, document := range regexp.MustCompile(`(?s)<ns2:document .*?</ns2:document>`).FindAllString(capture, -1) {
		n.Call("POST", "/documents", strings.Replace(document, " ", ` xmlns:ns2="http://schemas.ogf.org/nsi/2014/02/discovery/types" `, 1)).Want(t, 201)
	}

	b := openTab(t, n.URL)
	picture := func() string {
		b.until(`document.querySelectorAll(".canvas .domain").length === 23 && document.querySelectorAll(".canvas .link").length === 25`)
		return evaluate[string](b, `document.querySelector(".canvas").innerHTML`)
	}
	first := picture()
	b.photograph("capture")
	if faults := evaluate[string](b, mapFaults); faults != "" {
		t.Error(faults)
	}
	b.do(chromedp.Reload())
	if picture() != first {
		t.Error("the map is different after a reload")
	}

	b.visit("#/services/new")
	b.choose("#domain-0", "caltech.edu:2013:")
	b.choose("#port-0", "urn:ogf:network:caltech.edu:2013::CER2024:eth1_24:+")
	b.choose("#domain-1", "kddilabs.jp:2013:topology")
	b.choose("#port-1", "urn:ogf:network:kddilabs.jp:2013:topology:bi-ps")
	b.see("#preview", "caltech.edu:2013: → ", "It cannot be ordered")
	b.until(`document.querySelectorAll(".canvas .link.lit").length + 1 === document.querySelectorAll(".canvas .domain.lit").length`)
	b.photograph("capture-preview")
	b.do(chromedp.EmulateViewport(375, 700))
	if faults := evaluate[string](b, overflow) + evaluate[string](b, mapFaults); faults != "" {
		t.Errorf("on a narrow screen: %s", faults)
	}
	b.until(`(r => r.left > 0 && r.right < innerWidth)(document.querySelector('.canvas [data-id="caltech.edu:2013:"]').getBoundingClientRect())`)
	b.photograph("narrow-capture")
}
