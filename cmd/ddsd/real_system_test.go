//go:build system

package main

import (
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"ddsd/cmd/ddsd/internal/proctest"
)

func referenceFile(t *testing.T, name string) string {
	t.Helper()
	dir := os.Getenv("DDSD_REFERENCE_DATA")
	if dir == "" {
		t.Fatal("DDSD_REFERENCE_DATA is not set")
	}
	return filepath.Join(dir, name)
}

func TestSystemLifeOfAServiceOnRealTopologies(t *testing.T) {
	var topologies []string
	for _, name := range []string{"ampath", "sax", "zaoxi"} {
		topologies = append(topologies, referenceFile(t, "sdx/topologies/v2/"+name+"_v2.json"))
	}
	lifeOfAService(t, chainOf(t, topologies...), "urn:sdx:port:ampath.net:Ampath3:50", "urn:sdx:port:tenet.ac.za:Tenet03:50",
		"ampath.net", "sax.net", "tenet.ac.za")
}

// An envelope is read with encoding/xml alone, not with the codec under test.
type envelope struct {
	ID      string `xml:"id,attr"`
	Version string `xml:"version,attr"`
	Expires string `xml:"expires,attr"`
	NSA     string `xml:"nsa"`
	Type    string `xml:"type"`
	Content struct {
		Type     string `xml:"contentType,attr"`
		Encoding string `xml:"contentTransferEncoding,attr"`
		Text     string `xml:",chardata"`
	} `xml:"content"`
}

func TestSystemCaptureFloodsAndGivesPaths(t *testing.T) {
	capture := string(must(os.ReadFile(referenceFile(t, "nsi/collections/autogole-2019-11.xml"))))
	future := fmt.Sprintf(`expires=%q`, time.Now().Add(time.Hour).Format(time.RFC3339))
	capture = regexp.MustCompile(`expires="[^"]*"`).ReplaceAllString(capture, future)
	capture, _, _ = strings.Cut(capture, "<ns2:local>") // That list repeats one of them.
	documents := regexp.MustCompile(`(?s)<ns2:document .*?</ns2:document>`).FindAllString(capture, -1)
	if len(documents) != 48 {
		t.Fatalf("the capture has %d documents", len(documents))
	}
	nodes := chainOf(t)
	proctest.StartAll(nodes...)
	a, c := nodes[0], nodes[2]
	for _, document := range documents {
		document = strings.Replace(document, " ", ` xmlns:ns2="http://schemas.ogf.org/nsi/2014/02/discovery/types" `, 1)
		location := a.Call("POST", "/documents", document).Want(t, 201).Header.Get("Location")
		var sent, served envelope
		if err := xml.Unmarshal([]byte(document), &sent); err != nil {
			t.Fatal(err)
		}
		if err := xml.Unmarshal([]byte(c.Await(strings.TrimPrefix(location, a.URL)).Body), &served); err != nil || served != sent || sent.Content.Text == "" {
			t.Errorf("sent %+v, and c serves %+v: %v", sent, served, err)
		}
	}

	type link struct {
		ID string `json:"id"`
	}
	proctest.Eventually(t, func() error {
		graph := decode[struct {
			Domains []struct{} `json:"domains"`
			Links   []link     `json:"links"`
		}](t, c.Get("/topology"))
		links := slices.DeleteFunc(graph.Links, func(l link) bool { return !strings.HasPrefix(l.ID, "urn:sdx:link:interdomain:") })
		if len(graph.Domains) != 23 || len(links) != 25 {
			return fmt.Errorf("%d networks and %d inter-domain links, want 23 and 25", len(graph.Domains), len(links))
		}
		return nil
	})

	body := l2vpnBody("urn:ogf:network:caltech.edu:2013::CER2024:eth1_24:+", "1779", "urn:ogf:network:kddilabs.jp:2013:topology:bi-ps", "1779")
	path := decode[struct {
		Links   []string `json:"current_path"`
		Domains []string `json:"domains"`
	}](t, c.Call("POST", "/paths", body).Want(t, 200))
	if last := len(path.Domains) - 1; len(path.Links) != last || !strings.Contains(path.Domains[0], "caltech.edu") || !strings.Contains(path.Domains[last], "kddilabs.jp") {
		t.Errorf("the path is %+v", path)
	}
	c.Call("POST", "/l2vpn/1.0", body).Want(t, 412, "no node provisions")
}
