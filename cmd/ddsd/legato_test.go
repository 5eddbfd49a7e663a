package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"sync/atomic"
	"testing"

	"ddsd/cmd/ddsd/internal/proctest"
)

func TestLegatoEventsSurviveAKill(t *testing.T) {
	const inventory = "/mefApi/legato/serviceInventory/v5"
	var up atomic.Bool
	var heard proctest.Output
	bus := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !up.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(&heard, path.Base(r.URL.Path), string(must(io.ReadAll(r.Body))))
		w.WriteHeader(http.StatusNoContent)
	}))
	defer bus.Close()

	n := proctest.New(t, "a", "--topology", sample("north"), "--topology", sample("central"), "--topology", sample("south"))
	proctest.StartAll(n)
	body := l2vpnBody(northPort, "300", southPort, "150")
	awaitPath(t, []*proctest.Node{n}, body)
	n.Call("POST", inventory+"/hub", fmt.Sprintf(`{"callback": %q}`, bus.URL)).Want(t, 201)
	id := decode[service](t, n.Call("POST", "/l2vpn/1.0", body).Want(t, 201)).ID
	n.Await(inventory+"/service/"+id, `"state":"active"`, `"simulated":true`)
	n.Call("DELETE", "/l2vpn/1.0/"+id, "").Want(t, 201)

	n.Kill()
	up.Store(true)
	proctest.StartAll(n)
	proctest.Eventually(t, func() error {
		// An EVC and two end points came and went. The two UNIs stay.
		news := "\n" + heard.String()
		if strings.Count(news, "\nserviceCreateEvent") != 5 || strings.Count(news, "\nserviceDeleteEvent") != 3 {
			return fmt.Errorf("the listener heard:%s", news)
		}
		return nil
	})
}
