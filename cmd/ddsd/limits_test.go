package main

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"ddsd/cmd/ddsd/internal/proctest"
)

// memoryCap is half of what the bomb below inflates to.
const memoryCap = 1 << 30

func cappedNode(t *testing.T, settings string) *proctest.Node {
	n := proctest.New(t, "a", "--topology", sample("north"), "--config", writeFile(t, filepath.Join(t.TempDir(), "ddsd.yaml"), settings))
	n.MemoryCap = memoryCap
	proctest.StartAll(n)
	return n
}

func TestTheMemoryCapIsReal(t *testing.T) {
	cmd := proctest.Command(t, "version")
	if proctest.CapMemory(cmd, 1<<20); cmd.Run() == nil {
		t.Error("ddsd ran in 1 MiB, so this system ignores the cap")
	}
}

// send writes the start of a request by hand, and leaves the connection open.
func send(t *testing.T, n *proctest.Node, text string) net.Conn {
	conn := must(net.Dial("tcp", n.Address))
	t.Cleanup(func() { conn.Close() })
	if err := conn.SetDeadline(time.Now().Add(time.Minute)); err != nil {
		t.Fatal(err)
	}
	must(io.WriteString(conn, text))
	return conn
}

func answerOn(conn net.Conn) proctest.Answer {
	resp, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return proctest.Answer{Body: err.Error()}
	}
	defer resp.Body.Close()
	return proctest.Answer{Status: resp.StatusCode, Body: string(must(io.ReadAll(resp.Body)))}
}

const postHead = "POST /documents HTTP/1.1\r\nHost: localhost\r\n"

func TestDefaultLimitsUnderAMemoryCap(t *testing.T) {
	n := cappedNode(t, "")
	answerOn(send(t, n, postHead+"Content-Length: 67108865\r\n\r\n")).Want(t, 413, "<dds:error", "limit of 67108864 bytes")
	answerOn(send(t, n, postHead+"X: "+strings.Repeat("x", 80<<10)+"\r\n\r\n")).Want(t, 431)
	endless := send(t, n, postHead+"Transfer-Encoding: chunked\r\n\r\nffffffff\r\n")
	must(endless.Write(make([]byte, 64<<20+1)))
	answerOn(endless).Want(t, 413, "limit of 67108864 bytes")

	var member bytes.Buffer
	w := gzip.NewWriter(&member)
	if must(w.Write(make([]byte, 2<<20))); w.Close() != nil {
		t.Fatal("no gzip")
	}
	bomb := strings.Repeat(member.String(), 1024)
	var senders sync.WaitGroup
	for range 16 {
		senders.Go(func() {
			if err := n.Call("POST", "/documents", bomb, "Content-Encoding", "gzip").Check(413, "inflated body", "67108864"); err != nil {
				t.Error(err)
			}
		})
	}
	senders.Wait()

	endpoints := `{"name": "x", "endpoints": [` + strings.Repeat(`{"port_id": "p", "vlan": "any"},`, 256) + `{"port_id": "p", "vlan": "any"}]}`
	for _, c := range []struct {
		request, body string
		status        int
		cause         string
	}{
		{"POST /documents", strings.Repeat("<a>", 1<<20), 400, "deeper than the limit of 100"},
		{"POST /documents", strings.Repeat("[", 1<<20), 400, "deeper than the limit of 100"},
		{"POST /l2vpn/1.0", `{"name": ` + strings.Repeat("[", 200) + strings.Repeat("]", 200) + "}", 400, "deeper than the limit of 100"},
		{"POST /documents", "<a>" + strings.Repeat("<a/>", 8<<20) + "</a>", 400, "more items than the limit of 1000000"},
		{"POST /notifications", `{"notification": [` + strings.Repeat("{},", 10<<20) + "{}]}", 400, "more items than the limit of 1000000"},
		{"POST /documents", `<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]><a>&c;</a>`, 400, "DOCTYPE"},
		{"POST /l2vpn/1.0", endpoints, 400, "limit of 256 per service"},
		{"POST /paths", endpoints, 400, "limit of 256 per service"},
		{"PATCH /l2vpn/1.0/x", endpoints, 400, "limit of 256 per service"},
	} {
		method, path, _ := strings.Cut(c.request, " ")
		if err := n.Call(method, path, c.body).Check(c.status, c.cause); err != nil {
			t.Errorf("%s %.30s: %v", c.request, c.body, err)
		}
	}
	for _, path := range []string{"/l2vpn/1.0", "/subscriptions"} {
		answerOn(send(t, n, "POST "+path+" HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1048577\r\n\r\n")).Want(t, 413, "limit of 1048576 bytes")
	}
	n.Get("/readyz").Want(t, 200)
	n.Stop()
}

func documentOf(id string, size int) string {
	return fmt.Sprintf(`{"nsa": "urn:a", "type": "t", "id": %q, "version": %q, "expires": "2999-01-01T00:00:00Z", "content": {"value": %q}}`,
		id, time.Now().UTC().Format(time.RFC3339), strings.Repeat("x", size))
}

func TestConfiguredLimitsUnderAMemoryCap(t *testing.T) {
	n := cappedNode(t, "limits: {body: 10kB, inflated: 20kB, depth: 80, items: 5000, subscriptions: 2, stored: 10kB, endpoints: 2}")
	n.Call("POST", "/documents", documentOf("a", 10_000)).Want(t, 413, "limit of 10000 bytes")
	n.Call("POST", "/documents", strings.Repeat("<a>", 81)).Want(t, 400, "limit of 80")
	n.Call("POST", "/documents", "["+strings.Repeat(",", 5000)).Want(t, 400, "limit of 5000")
	n.Call("POST", "/paths", `{"endpoints": [{"port_id": "a", "vlan": "1"}, {"port_id": "b", "vlan": "1"}, {"port_id": "c", "vlan": "1"}]}`).Want(t, 400, "limit of 2")

	listener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusAccepted) }))
	defer listener.Close()
	subscription := fmt.Sprintf(`{"requesterId": "urn:a", "callback": %q}`, listener.URL)
	n.Call("POST", "/subscriptions", subscription).Want(t, 201)
	n.Call("POST", "/subscriptions", subscription).Want(t, 201)
	n.Call("POST", "/documents", documentOf("a", 6000)).Want(t, 201)
	n.Kill()
	proctest.StartAll(n)
	n.Call("POST", "/subscriptions", subscription).Want(t, 403, "limit of 2 subscriptions")
	n.Call("POST", "/documents", documentOf("b", 6000)).Want(t, 507, "limit of 10000 stored bytes")
	n.Call("DELETE", "/documents/urn:a/t/a", "").Want(t, 200)
	n.Call("POST", "/documents", documentOf("b", 6000)).Want(t, 201)
}

func TestRateLimitUnderAMemoryCap(t *testing.T) {
	n := cappedNode(t, "limits: {rate: 1}")
	for path, form := range map[string]string{"/ping": "<dds:error", "/topology": `{"description":`} {
		proctest.Eventually(t, func() error {
			a := n.Get(path)
			if a.Header.Get("Retry-After") != "1" {
				return fmt.Errorf("got %d with no Retry-After", a.Status)
			}
			return a.Check(429, form, "limit of 1 a second")
		})
	}
	n.Await("/ping")
}

func TestSlowClientsAreCutOffUnderAMemoryCap(t *testing.T) {
	n := cappedNode(t, "limits: {client_wait: 1s}")
	const size = 32 << 20 // More than the sockets' buffers hold.
	n.Call("POST", "/documents", documentOf("a", size)).Want(t, 201)
	reader := send(t, n, "GET /documents/urn:a/t/a HTTP/1.1\r\nHost: localhost\r\n\r\n")
	must(reader.Read(make([]byte, 1)))

	var silent []net.Conn
	for range 200 {
		silent = append(silent, send(t, n, postHead))
	}
	n.Get("/ping").Want(t, 200)
	for _, conn := range silent {
		must(io.ReadAll(conn))
	}
	trickle := send(t, n, postHead+"Content-Length: 60000000\r\n\r\n")
	answered := make(chan struct{})
	go func() {
		for tick := time.Tick(50 * time.Millisecond); ; {
			select {
			case <-tick:
				_, _ = trickle.Write([]byte(" ")) // The answer is what counts.
			case <-answered:
				return
			}
		}
	}()
	answerOn(trickle).Want(t, 408, "too slowly", "limit is 1s")
	close(answered)

	// The two waits above have used up the reader's time.
	if got, _ := io.Copy(io.Discard, reader); got >= size {
		t.Error("a client that stopped reading was waited for")
	}
}

func TestCallbacksAreRefusedOrKeptOutOfTheLog(t *testing.T) {
	subscription := fmt.Sprintf(`{"requesterId": "urn:a", "callback": "http://me:hunter2@%s/hunter2?key=hunter2"}`, proctest.FreeAddress(t))
	cappedNode(t, "outbound: {loopback: false}").Call("POST", "/subscriptions", subscription).Want(t, 400, "outbound policy")

	n := cappedNode(t, "dds: {keep_alive: 10ms, retry_for: 10ms}")
	n.Call("POST", "/subscriptions", subscription).Want(t, 201)
	proctest.Eventually(t, func() error { return proctest.Answer{Body: n.Log.String()}.Check(0, "deleted a subscription") })
	if log := n.Log.String(); strings.Contains(log, "hunter2") {
		t.Errorf("the log has the callback's secret: %s", log)
	}
}
