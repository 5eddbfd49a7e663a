package ovs

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestPortStateIsLaidOverTheFile(t *testing.T) {
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sampleTopology)
	must(t, err)
	for name, text := range map[string]string{
		"clean":        sampleTopology,
		"BOM and CRLF": "\ufeff" + strings.ReplaceAll(sampleTopology, "\n", "\r\n"),
		"UTF-16":       wide,
		"capitals":     strings.NewReplacer(`"status"`, `"Status"`, `"id": "`, `"ID": " `, `"ports"`, `"Ports"`).Replace(sampleTopology),
	} {
		t.Run(name, func(t *testing.T) {
			s := sampleSite(t)
			s.switches.bridges["a"]["a1"] = iface{1, false}
			delete(s.switches.bridges, "b")
			data, err := markDown([]byte(text), s.down(parse(t, text)))
			must(t, err)
			want := []string{"b down", "a:1 down", "b:1 down", "b:8 down", "b:9 down", "a-b down"}
			if got := notUp(parse(t, string(data))); !slices.Equal(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
			for _, kept := range []string{"Zürich", "12345678901234567890"} {
				if !strings.Contains(string(data), kept) {
					t.Errorf("%s was lost", kept)
				}
			}
		})
	}
}

func TestTheFileKeepsItsOwnBadStatus(t *testing.T) {
	text := strings.ReplaceAll(sampleTopology, `"a1", "status": "up"`, `"a1", "status": "error"`)
	for _, up := range []bool{true, false} {
		s := sampleSite(t)
		s.switches.bridges["a"]["a1"] = iface{1, up}
		if data, err := markDown([]byte(text), s.down(parse(t, text))); err != nil || string(data) != text {
			t.Errorf("with the interface up %v, the file became %s, %v", up, data, err)
		}
	}
}

func TestFilesThatAreRefused(t *testing.T) {
	w := &watcher{Driver: &Driver{}}
	must(t, w.read([]byte(sampleTopology)))
	for want, text := range map[string]string{
		`are both interface "a1"`: strings.Replace(sampleTopology, `"a2"`, `"a1"`, 1),
		"its id changed":          strings.ReplaceAll(sampleTopology, "example.org", "example.net"),
		"not valid JSON":          sampleTopology[:100],
		"SDX JSON":                `<Topology xmlns="http://schemas.ogf.org/nml/2013/05/base#" id="urn:ogf:network:example.org:2026:net"/>`,
	} {
		if err := w.read([]byte(text)); err == nil || !strings.Contains(err.Error(), want) || string(w.data) != sampleTopology {
			t.Errorf("got %v, want %q and the last good file kept", err, want)
		}
	}
}
