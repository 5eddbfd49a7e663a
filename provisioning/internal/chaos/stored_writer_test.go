package chaos

import (
	"archive/zip"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"ddsd/xmlschema"
)

var writeStore = flag.String("write-store", "", "first write testdata/stores/NAME.zip with this version")

const localOrder = `{"name": "local", "endpoints": [
	{"port_id": "urn:sdx:port:a.example:s:in", "vlan": "7"}, {"port_id": "urn:sdx:port:a.example:s:out", "vlan": "7"}]}`

// generate has a node store one of every kind of record, and packs its data.
func (s *site) generate(archive string) {
	s.smtp.SetDown(true)
	a, b := s.node("a", storedNode, storedPeer), s.node("b", storedPeer, storedNode)
	a.start()
	b.start()
	for _, n := range []*node{a, b} {
		s.get(n, "/topology", "interdomain")
		s.get(n, "/readyz", "ok")
	}
	m := manifest{Answers: map[string]json.RawMessage{}}
	s.storeSubscribers(a, &m)
	s.storeDocuments(a, b, &m)
	s.storeServices(a, b, &m)
	s.get(a, "/documents?type=vnd.ddsd.dds.sources.v1%2Bjson", `"sources"`)
	m.Written = time.Now().UTC()
	a.stop()

	check(os.WriteFile(filepath.Join(a.dir, "manifest.json"), must(json.MarshalIndent(m, "", " ")), 0o600))
	check(os.Remove(filepath.Join(a.dir, "ddsd.yaml")))
	check(os.MkdirAll(filepath.Dir(archive), 0o755))
	file := must(os.Create(archive))
	packer := zip.NewWriter(file)
	check(packer.AddFS(os.DirFS(a.dir)))
	check(packer.Close())
	check(file.Close())
}

// create returns the path of what a POST makes.
func (s *site) create(n *node, list, body string) string {
	var made struct {
		ID        string `json:"id"`
		ServiceID string `json:"service_id"`
	}
	check(json.Unmarshal(s.send(n, http.StatusCreated, http.MethodPost, list, body), &made))
	return list + "/" + made.ID + made.ServiceID
}

func (s *site) storeSubscribers(a *node, m *manifest) {
	const callback = "http://" + storedListener
	dds := s.create(a, "/subscriptions", `{"requesterId": "urn:example:reader", "callback": "`+callback+`/dds", "filter": {"include": [{"event": ["All"]}]}}`)
	legato := s.create(a, "/mefApi/legato/serviceInventory/v5/hub", `{"callback": "`+callback+`/legato"}`)
	for _, path := range []string{dds, legato} {
		m.Answers[path] = s.get(a, path, "")
	}
	m.Present = []string{
		s.create(a, "/mgmt/v1/subscriptions", `{"callbackUri": "`+callback+`/mgmt"}`),
		s.create(a, "/mgmt/v1/peers", `{"url": "`+callback+`/peer", "pullOnly": true}`),
	}
	m.Notifications = []string{"dds", "legato", "mgmt"}
}

func (s *site) storeDocuments(a, b *node, m *manifest) {
	post := func(n *node, nsa, id, text string) string {
		body := fmt.Sprintf(note, nsa, noteType, id, time.Now().Format(time.RFC3339))
		s.send(n, http.StatusCreated, http.MethodPost, "/documents", strings.Replace(body, " & ", text, 1))
		path := xmlschema.Key{NSA: nsa, Type: noteType, ID: id}.Path()
		s.get(a, path, "")
		return path
	}
	for _, path := range []string{
		post(a, a.nsa, "own", "é"), post(a, "urn:example:agent", "an agent's", ""), post(b, b.nsa, "learned", ""),
		post(a, a.nsa, "large", strings.Repeat("for the value log ", 3000)),
	} {
		m.Answers[path], m.Lasting = s.get(a, path, ""), append(m.Lasting, path)
	}
	s.send(a, http.StatusOK, http.MethodDelete, post(a, a.nsa, "deleted", ""), "")
	const tombstone = "/documents?tombstones&id=deleted"
	m.Answers[tombstone] = s.get(a, tombstone, `"deleted"`)
}

func (s *site) storeServices(a, b *node, m *manifest) {
	order := func(vlan, more string) string {
		return `{"name": "stored", ` + endpoints(a, b, vlan, vlan) + more + "}"
	}
	m.Taken = order("100", `, "notifications": [{"email": "noc@example.org"}], "qos_metrics": {"min_bw": {"value": 10}}`)
	mailed, foreign := s.create(a, "/l2vpn/1.0", m.Taken), s.create(b, "/l2vpn/1.0", order("101", ""))
	scheduled := s.create(a, "/l2vpn/1.0", order("102", fmt.Sprintf(`, "scheduling": {"start_time": %q}`, time.Now().AddDate(0, 1, 0).UTC().Format(time.RFC3339))))
	archived := s.create(a, "/l2vpn/1.0", order("103", ""))
	// More events than a document carries.
	for i := range 60 {
		s.send(a, http.StatusCreated, http.MethodPatch, archived, fmt.Sprintf(`{"description": "edit %d"}`, i))
	}
	s.send(a, http.StatusCreated, http.MethodDelete, archived, "")
	m.Changed, m.Mail = mailed, []string{filepath.Base(mailed) + " is up"}
	for path, phrase := range map[string]string{mailed: `"status":"up"`, foreign: `"status":"up"`, scheduled: "scheduled to start"} {
		m.Answers[path] = s.get(a, path, phrase)
	}
	s.get(a, "/mgmt/v1/reservations?filter=(eq,serviceId,"+filepath.Base(archived)+")", "[]")
	m.Lasting = append(m.Lasting, "/l2vpn/1.0/archived", archived+"/history")
	for _, path := range []string{"/l2vpn/1.0/archived", archived + "/history", mailed + "/history", "/mgmt/v1/reservations"} {
		m.Answers[path] = s.get(a, path, "")
	}
}
