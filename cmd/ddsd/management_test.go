package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/cmd/ddsd/internal/proctest"
)

func manage(n *proctest.Node, method, path, body string) proctest.Answer {
	return n.Call(method, model.Prefix+path, body, "Version", model.Version)
}

func TestManagementAcrossAKill(t *testing.T) {
	var mu sync.Mutex
	var down bool
	var heard []string
	listener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		var n model.Notification
		if down {
			w.WriteHeader(http.StatusServiceUnavailable)
		} else if json.NewDecoder(r.Body).Decode(&n) == nil {
			heard = append(heard, n.Event.Kind)
		}
	}))
	defer listener.Close()
	setDown := func(now bool) {
		mu.Lock()
		defer mu.Unlock()
		down = now
	}

	documents := t.TempDir()
	writeFile(t, filepath.Join(documents, "broken.xml"), "<document")
	config := writeFile(t, filepath.Join(t.TempDir(), "ddsd.yaml"), "name: North\ndocuments: "+documents)
	a, b := proctest.New(t, "a", "--topology", sample("north"), "--config", config), proctest.New(t, "b")
	proctest.StartAll(a, b)
	peer := decode[model.Peer](t, manage(a, "POST", "/peers", `{"url": "`+b.URL+`"}`).Want(t, 201))
	manage(a, "POST", "/subscriptions", `{"callbackUri": "`+listener.URL+`", "filter": {"notificationTypes": ["ServiceChangeNotification"]}}`).Want(t, 201)
	setDown(true)
	const port = "urn:sdx:port:north.example:oslo:"
	id := decode[service](t, a.Call("POST", "/l2vpn/1.0", l2vpnBody(port+"1", "100", port+"2", "100")).Want(t, 201)).ID
	proctest.Eventually(t, func() error {
		return manage(a, "GET", "/services?filter=(eq,status,up);(eq,simulated,true)", "").Check(200, id)
	})
	manage(a, "GET", "/services?filter=(eq,status,up);(eq,simulated,false)", "").Want(t, 200, "[]")
	a.Call("DELETE", "/l2vpn/1.0/"+id, "")

	a.Kill()
	a.Start()
	setDown(false)
	proctest.Eventually(t, func() error {
		mu.Lock()
		defer mu.Unlock()
		if !slices.Equal(heard, []string{"created", "status", "archived"}) {
			return fmt.Errorf("the listener heard %q", heard)
		}
		return nil
	})
	proctest.Eventually(t, func() error {
		return errors.Join(
			manage(a, "GET", "/peers/"+peer.ID, "").Check(200, `"origin":"api"`, `"state":"subscribed"`),
			manage(a, "GET", "/node", "").Check(200, a.NSA, `"name":"North"`, `"ready":true`, `"area":"directory"`, "broken.xml"))
	})
	b.Get("/subscriptions").Want(t, 200, a.NSA)
	manage(a, "DELETE", "/peers/"+peer.ID, "").Want(t, 204)
	proctest.Eventually(t, func() error {
		if list := b.Get("/subscriptions").Want(t, 200).Body; strings.Contains(list, a.NSA) {
			return fmt.Errorf("the removed peer still has %s", list)
		}
		return nil
	})
}
