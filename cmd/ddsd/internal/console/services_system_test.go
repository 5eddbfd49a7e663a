//go:build system

package console_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/cmd/ddsd/internal/proctest"
)

func (b tab) endpoint(i int, port, vlan string) {
	b.t.Helper()
	b.choose(fmt.Sprintf("#domain-%d", i), strings.Split(port, ":")[3])
	b.choose(fmt.Sprintf("#port-%d", i), port)
	b.fill(fmt.Sprintf("#vlan-%d", i), vlan)
}

// shownService waits for a service's own view, and returns its id.
func (b tab) shownService(name, status string) string {
	b.t.Helper()
	b.see("h1", name)
	b.see(".title .badge", status)
	return strings.TrimPrefix(evaluate[string](b, "location.hash"), "#/services/")
}

func TestSystemLifeOfAServiceThroughTheForm(t *testing.T) {
	t.Parallel()
	n := wholeFederation(t, "")
	order(t, n, "first", "2")
	b := openTab(t, n.URL)
	b.click("a.primary")
	b.click("#submit")
	b.see("#name-error", "Give the service a name")
	b.see("#domain-1-error", "Choose a domain")
	b.until(`document.activeElement.id === "name"`)

	b.fill("#name", "Telescope")
	b.endpoint(0, oslo+"1", "2")
	b.endpoint(1, rome+"2", "any")
	b.see("#vlan-0-hint", "Free: 3–4094")
	b.until(`[...document.getElementById("vlan-0").list.options].map(o => o.value).join() === "any,3,4,5,6,7,untagged,all"`)
	b.until(`[...document.getElementById("port-0").options].every(o => !o.value.endsWith(":10"))`) // Those face another domain.
	b.see("#vlan-0-error")
	b.fill("#vlan-0", "400")
	b.see("#preview", "north.example → central.example → south.example")
	b.until(`document.querySelectorAll(".canvas .link.lit").length === 2 && !document.querySelector(".error")`)
	b.until(wholeMapShows)

	b.click("#add-endpoint")
	b.endpoint(2, "urn:sdx:port:central.example:paris:1", "401")
	b.click("#quality summary")
	b.fill("#min_bw", "5")
	b.click("#min_bw-strict")
	b.click("#schedule summary")
	b.choose("#end", "2099-01-31T12:30")
	b.click("#notifications summary")
	b.fill("#emails", "noc@example.org, nobody")
	b.click("#notifications summary")
	b.see("#preview", "paris:1, VLAN 401")
	b.click("#submit")
	b.see("#emails-error", `"nobody" is not a plain address`)
	b.photograph("form")
	b.fill("#emails", "noc@example.org")
	b.click("#submit")

	id := b.shownService("Telescope", "up")
	b.see(".title", "simulated")
	b.see(".progress li", "north.example", "central.example", "south.example", "active")
	b.lit(services(t, n)[id].Path...)
	n.Get("/l2vpn/1.0/"+id).Want(t, 200, `"vlan":"400"`, `"vlan":"401"`, `"min_bw":{"value":5,"strict":true}`, `"end_time":"2099-01-31T12:30:00Z"`, "noc@example.org")

	// An edit sends only what was changed, so it keeps what another changed meanwhile.
	b.click(`a[href$="/edit"]`)
	b.see("#preview", "keeps its path")
	const submitPlace = `document.getElementById("submit").getBoundingClientRect().top - document.querySelector(".sticky").getBoundingClientRect().top`
	place := evaluate[float64](b, submitPlace)
	n.Call("PATCH", "/l2vpn/1.0/"+id, `{"description": "From elsewhere"}`).Want(t, 201)
	b.fill("#name", "Telescope to archive")
	b.fill("#vlan-0", "2")
	b.click("#submit")
	b.see("#vlan-0-error")
	b.fill("#vlan-0", "500")
	b.see("#preview", "3 domains")
	if now := evaluate[float64](b, submitPlace); now != place {
		t.Errorf("the preview moved the button from %v to %v, so a click could miss it", place, now)
	}
	b.click("#submit")
	b.shownService("Telescope to archive", "up")
	b.see(".facts", "oslo:1, VLAN 500", "From elsewhere", "At least 5 Gbit/s, strictly", "2099-01-31 12:30:00 UTC")
	b.see(".history", "Telescope → Telescope to archive")

	b.click("#switch")
	b.click("#confirm")
	b.shownService("Telescope", "disabled")
	b.click("#switch")
	b.shownService("Telescope", "up")
	b.click("#delete")
	b.click("dialog [autofocus]")
	b.until(`!document.querySelector("dialog").open`)
	n.Get("/l2vpn/1.0/"+id).Want(t, 200)
	b.click("#delete")
	// One question's close event may arrive when the next is already open.
	b.until(`(dialog => {
		dialog.addEventListener("close", () => (dialog.dataset.closed = "once"));
		dialog.close();
		document.getElementById("delete").click();
		return dialog.open;
	})(document.querySelector("dialog"))`)
	b.see("dialog[data-closed]")
	b.click("#confirm")
	b.shownService("Telescope", "archived")
	n.Get("/l2vpn/1.0/"+id).Want(t, 404)
	b.visit("#/services?archived=yes")
	b.see("table", "Telescope to archive")
}

func TestSystemKeyboardAloneAndALostReply(t *testing.T) {
	t.Parallel()
	n := wholeFederation(t, "")
	var lost atomic.Bool
	proxy := httputil.NewSingleHostReverseProxy(must(url.Parse(n.URL)))
	proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	proxy.ModifyResponse = func(r *http.Response) error {
		if r.StatusCode == http.StatusCreated && !lost.Swap(true) {
			return errors.New("the reply is lost")
		}
		return nil
	}
	front := httptest.NewServer(http.StripPrefix("/ddsd", proxy))
	t.Cleanup(front.Close)

	b := openTab(t, front.URL+"/ddsd/")
	b.tabTo("a.primary")
	b.press(kb.Enter)
	b.until(`document.activeElement.textContent === "New service"`)
	b.tabTo("#name")
	b.press("By keys")
	for i, domain := range []string{"north", "south"} {
		b.tabTo(fmt.Sprintf("#domain-%d", i))
		b.press(domain)
		b.see(fmt.Sprintf("#port-%d", i), "10G")
		b.press(kb.Tab + kb.ArrowDown + kb.Tab + "77")
	}
	b.press(kb.Enter)
	b.see("#failure", "502")
	b.press(kb.Enter)
	id := b.shownService("By keys", "up")
	if all := services(t, n); len(all) != 1 || all[id].Name != "By keys" {
		t.Errorf("two tries made %v", all)
	}

	b.tabTo(`.canvas a[data-id="south.example"]`)
	b.tabTo("#delete")
	b.press(kb.Enter)
	b.until(`document.activeElement.textContent === "Cancel"`)
	b.press(kb.Escape)
	b.until(`document.activeElement.id === "delete"`)
	b.press(kb.Enter)
	b.tabTo("#confirm")
	b.press(kb.Enter)
	b.shownService("By keys", "archived")
	b.until(`document.activeElement.localName === "h1"`)
}

func TestSystemAStagedChangeIsShown(t *testing.T) {
	t.Parallel()
	n := wholeFederation(t, "")
	id := order(t, n, "Sliver", "300")
	// Only a GENI user can stage a change, so a proxy adds one to the node's replies.
	staged := must(json.Marshal(model.Staged{
		Kind: model.Revision, Until: time.Date(2099, 1, 31, 12, 0, 0, 0, time.UTC), Endpoints: []model.Endpoint{{Port: oslo + "2", VLAN: "7"}},
	}))
	proxy := httputil.NewSingleHostReverseProxy(must(url.Parse(n.URL)))
	proxy.ErrorLog = log.New(io.Discard, "", 0)
	proxy.ModifyResponse = func(r *http.Response) error {
		if !strings.HasPrefix(r.Request.URL.Path, model.Prefix+"/services") {
			return nil
		}
		defer r.Body.Close()
		body, err := io.ReadAll(r.Body)
		r.Body = io.NopCloser(strings.NewReader(strings.Replace(string(body), `"name":"Sliver"`, `"name":"Sliver","staged":`+string(staged), 1)))
		r.Header.Del("Content-Length")
		return err
	}
	front := httptest.NewServer(proxy)
	t.Cleanup(front.Close)

	b := openTab(t, front.URL+"/ui/#/services")
	b.see("table.services", "change staged")
	b.visit("#/services/" + id)
	b.see(".note", "A change is staged", "2099-01-31 12:00:00 UTC", "oslo:2, VLAN 7")
	b.photograph("staged")
}

func TestSystemPageFollowsAFailingLinkAndAStoppedNode(t *testing.T) {
	t.Parallel()
	north, _ := owner(t, "north")
	rest, dir := owner(t, "central", "south")
	proctest.Chain(north, rest)
	proctest.StartAll(north, rest)
	id := order(t, north, "Telescope to archive", "300")
	b := openTab(t, north.URL+"/ui/#/services/"+id)
	b.shownService("Telescope", "up")
	before := services(t, north)[id].Path
	b.lit(before...)
	const places = `[...document.querySelectorAll(".canvas rect")].map(e => [e.x.baseVal.value, e.y.baseVal.value]).join(" ")`
	placed := evaluate[string](b, places)
	b.until(`new Set([...document.querySelectorAll(".canvas .wire")].map(e => JSON.stringify(e.getBoundingClientRect()))).size === 4`)

	port := regexp.MustCompile(`central\.example:\w+:\d+`).FindString(before[0])
	failed := regexp.MustCompile(`(?s)("id": "urn:sdx:port:`+port+`".*?"status": )"up"`).ReplaceAllString(sample("central"), `$1"down"`)
	writeFile(t, filepath.Join(dir, "central.json"), failed)
	b.see(fmt.Sprintf(`.link.bad[data-id=%q]:not(.lit) .mark`, before[0]), "✕")
	b.see(".history", "rerouted")
	b.lit(services(t, north)[id].Path...)
	b.until(`%s === %q`, places, placed)
	b.photograph("service")

	b.visit("#/peers")
	b.see("table", rest.URL, "subscribed", "up to date")
	b.visit("#/")
	b.tabTo("table.services a")
	b.lit(services(t, north)[id].Path...)

	// Neither news nor an outage disturbs someone who is typing.
	b.visit("#/services/new")
	b.endpoint(0, oslo+"1", "any")
	b.fill("#name", "Half tped")
	b.press(strings.Repeat(kb.ArrowLeft, 3))
	order(t, north, "Another", "2")
	b.see("#vlan-0-hint", "Free: 3–299")
	north.Kill()
	b.see(".banner", "The node is unreachable")
	b.see(".canvas")
	north.Start()
	b.until(`document.querySelector(".banner").textContent === ""`)
	b.press("y")
	b.until(`document.getElementById("name").value === "Half typed" && document.getElementById("port-0").value === %q`, oslo+"1")
}
