package xmlschema_test

import (
	"encoding/base64"
	"slices"
	"testing"

	"ddsd/internal/nmlgen"
	"ddsd/xmlschema"
)

func TestGeneratedTopologiesAreOfTheStandardsSize(t *testing.T) {
	text := nmlgen.Federation{Networks: 10_000, Ports: 1000}.Topology(5000)
	gzipped := base64.StdEncoding.DecodedLen(len(xmlschema.CompressedContent(text).Value))
	if len(text) < 1_400_000 || len(text) > 1_600_000 || gzipped < 82_000 || gzipped > 88_000 {
		t.Errorf("it has %d bytes, and %d gzipped", len(text), gzipped)
	}
}

func TestGeneratedLinksHaveTwoEnds(t *testing.T) {
	f := nmlgen.Federation{Networks: 5, Ports: 20}
	aliases := map[string][]string{}
	for network := range f.Networks {
		nml, err := xmlschema.ParseNML(f.Topology(network))
		if err != nil || len(nml.Ports) != f.Ports {
			t.Fatalf("got %v, %v", nml, err)
		}
		for _, p := range nml.Ports {
			if linked := len(p.In.Aliases) > 0; linked == slices.Contains(f.Endpoints(network), p.ID) {
				t.Errorf("%s must be an endpoint or on a link", p.ID)
			} else if linked {
				aliases[p.In.ID], aliases[p.Out.ID] = p.In.Aliases, p.Out.Aliases
			}
		}
	}
	for near, far := range aliases {
		if !slices.Equal(aliases[far[0]], []string{near}) {
			t.Errorf("%s names %s, which names %v", near, far, aliases[far[0]])
		}
	}
	if links := len(aliases) / 4; links != 4+3+1 {
		t.Errorf("there are %d links", links)
	}
}
