package main

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"ddsd/cmd/ddsd/internal/proctest"
)

func noteBody(id string) string {
	return fmt.Sprintf(`{"nsa": "urn:example:agent", "type": "note", "id": %q, "version": %q, "expires": "2099-01-01T00:00:00Z", "content": {"value": "text"}}`,
		id, time.Now().Format(time.RFC3339Nano))
}

// lifeWithAFullDisk has the first node's disk fill up, and come free again.
func lifeWithAFullDisk(t *testing.T, nodes []*proctest.Node, fill, free func()) {
	const notes, hub = "/documents/urn:example:agent/note/", "/mefApi/legato/serviceInventory/v5/hub"
	full, peer := nodes[0], nodes[1]
	order := func(vlan string) string { return l2vpnBody(northPort, vlan, southPort, vlan) }
	proctest.StartAll(nodes...)
	awaitPath(t, nodes, order("100"))
	own := decode[service](t, full.Call("POST", "/l2vpn/1.0", order("100")).Want(t, 201)).ID
	relayed := decode[service](t, peer.Call("POST", "/l2vpn/1.0", order("101")).Want(t, 201)).ID
	awaitUp(t, nodes, own)
	awaitUp(t, nodes, relayed)
	full.Call("POST", "/documents", noteBody("before")).Want(t, 201)

	fill()
	full.Get("/readyz").Want(t, 503, "nearly full")
	full.Get("/livez").Want(t, 200)
	for _, c := range [][3]string{
		{"POST", "/documents", noteBody("refused")},
		{"PUT", notes + "before", noteBody("before")},
		{"DELETE", notes + "before"},
		{"POST", "/subscriptions", `{"requesterId": "urn:example:reader", "callback": "` + peer.URL + `/none"}`},
		{"POST", "/l2vpn/1.0", order("102")},
		{"POST", "/SDX-Controller/l2vpn/1.0", order("102")},
		{"PATCH", "/l2vpn/1.0/" + own, `{"name": "refused"}`},
		{"DELETE", "/l2vpn/1.0/" + own},
		{"DELETE", "/l2vpn/1.0/" + relayed},
		{"POST", hub, `{"callback": "` + peer.URL + `/none"}`},
		{"POST", "/mgmt/v1/peers", `{"url": "` + nodes[2].URL + `"}`},
		{"POST", "/mgmt/v1/adoptions", `{"home": "` + peer.NSA + `"}`},
	} {
		if err := full.Call(c[0], c[1], c[2], "Version", "1.0.0").Check(507, "nearly full"); err != nil {
			t.Errorf("%s %s: %v", c[0], c[1], err)
		}
	}
	full.Get(notes+"before").Want(t, 200, "text")
	full.Get("/l2vpn/1.0/"+own).Want(t, 200, `"status":"up"`)
	peer.Call("POST", "/documents", noteBody("meanwhile")).Want(t, 201)
	late := decode[service](t, peer.Call("POST", "/l2vpn/1.0", order("103")).Want(t, 201)).ID
	full.Get(notes+"meanwhile").Want(t, 404)

	free()
	full.Await("/readyz")
	full.Await(notes + "meanwhile")
	for _, id := range []string{own, relayed, late} {
		awaitUp(t, nodes, id)
	}
	full.Get(notes+"refused").Want(t, 404)
	full.Call("DELETE", "/l2vpn/1.0/"+own, "").Want(t, 201)
}

func TestDiskWithLessThanMinFree(t *testing.T) {
	nodes := chainOf(t, sample("north"), sample("central"), sample("south"))
	n, file := nodes[0], filepath.Join(t.TempDir(), "ddsd.yaml")
	n.Args = append(n.Args, "--config", writeFile(t, file, "name: north"))
	restartWith := func(minFree string) {
		n.Stop()
		writeFile(t, file, "storage: {min_free: "+minFree+"}")
		n.Start()
	}
	lifeWithAFullDisk(t, nodes, func() { restartWith("1000000GiB") }, func() { restartWith("1MiB") })
}
