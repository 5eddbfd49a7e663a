package clitest_test

import (
	"fmt"
	"strings"
	"testing"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/cmd/ddsd/internal/proctest"
)

func TestAServicesLife(t *testing.T) {
	t.Parallel()
	north, central, south := domainNode(t, "north"), domainNode(t, "central"), domainNode(t, "south")
	proctest.Chain(north, central, south)
	proctest.StartAll(north, central, south)
	u, far := newUser(t, north.URL), newUser(t, south.URL)
	proctest.Eventually(t, func() error {
		return u.run("path oslo:2 rome:2").check(0, "north.example, central.example, south.example Delay:")
	})
	u.await("status", north.NSA, "State: ready", "south.example untried sim (simulated)")
	u.run("path oslo:2=400 rome:2=401").want(0, "north.example:oslo:2 400", "south.example:rome:2 401")

	created := u.run("l2vpn create -n telescope oslo:2=400 rome-2=any --bandwidth 5 --max-delay 900 --strict --wait -o json").
		want(0, "north.example: active (simulated)", "central.example: active", "south.example: active", "the service: up")
	id := decode[model.Service](created).ID
	far.await("l2vpn list", id[:8]+" telescope up (simulated) north.example:oslo:2=400 south.example:rome:2=")
	u.run("l2vpn show", strings.ToUpper(id[:5])).want(0, id, "Simulated: yes", "at least 5 Gbit/s (strict)", "central.example active sim")
	u.run("docs get north.example").want(0, "urn:sdx:topology:north.example")
	u.run("docs get", id+":north.example").want(0, id)
	u.run("status").want(0, "Services: 1 up")
	u.run("ports oslo").want(0, "north.example:oslo:2 oslo-2 10 up 2-399,401-4094").lacks("rome", "oslo:10")
	u.run("ports oslo --all").want(0, "oslo:10")
	u.run("ports north --free 399-400").want(0, "oslo:1").lacks("oslo:2")
	u.run("l2vpn create -n rival oslo:2=400 rome:1=any").want(3, "HTTP 409")

	// What is not named stays, even among the limits, which the API replaces together.
	far.run("l2vpn edit telescope oslo:2=402 madrid:1=403 --bandwidth 6 --end 2099-01-01 --email noc@example.org --wait").
		want(0, "Status: up", "madrid:1=403", "at least 6 Gbit/s (strict) at most 900 ms (strict)", "End: 2099-01-01T00:00:00Z", "noc@example.org")
	u.run("l2vpn edit telescope --max-delay none --strict=false --end never --email none").want(0, "at least 6 Gbit/s Owner:").lacks("End:")
	u.run("l2vpn disable telescope --wait").want(0, "Status: disabled", "south.example committed")
	u.run("l2vpn list --status up").want(0).lacks("telescope")
	u.run("l2vpn enable telescope --wait").want(0, "Status: up", "south.example active")
	u.run("l2vpn list --status up --domain central.example").want(0, "telescope")
	u.run("l2vpn create -n later oslo:1=50-55 rome:1=50:55 --start +1d --wait").want(0, "scheduled to start", "south.example committed")

	u.run("l2vpn delete telescope nothing").want(4, `no service "nothing"`)
	u.run("l2vpn delete telescope later", id).want(0, "deleted "+id)
	u.run("l2vpn delete telescope").want(4, "archived")
	u.run("l2vpn history telescope").want(0, "created anonymous", "oslo:2", "archived", "simulated")
	u.run("l2vpn list --all").want(0, "telescope archived")
	if out := u.run("l2vpn list -o json").want(0).stdout; out != "[]\n" {
		t.Errorf("no services: got %q", out)
	}

	// A wait that fails still prints the service, which exists.
	south.Kill()
	late := u.run("l2vpn create -n late oslo:1=60 rome:1=60 --wait-timeout 300ms -o json").want(8, "south.example: unanswered", "gave up waiting")
	u.run("l2vpn show late").want(0, decode[model.Service](late).ID)
}

func TestNamingServices(t *testing.T) {
	t.Parallel()
	north := domainNode(t, "north")
	proctest.StartAll(north)
	u := newUser(t, north.URL)
	u.await("ports", "oslo:1")

	u.write("l2vpn.json", utf16(l2vpnBody))
	first := decode[model.Service](u.run("l2vpn create -f l2vpn.json --idempotency-key k -o json").want(0))
	if got := fmt.Sprint(first.Name, first.Endpoints, *first.QoS.MinBandwidthGbps); got != "from a file[{urn:sdx:port:north.example:oslo:1 700} {urn:sdx:port:north.example:hamburg:1 701}] {2 true}" {
		t.Errorf("got %s", got)
	}
	u.run("l2vpn create -f l2vpn.json --idempotency-key k").want(0, first.ID)
	u.run("l2vpn create -f l2vpn.json").want(3, "HTTP 409")
	u.write("bad.json", strings.Replace(l2vpnBody, `"701"`, `701`, 1))
	u.run("l2vpn create -f bad.json").want(1, "bad.json:5: endpoints[1].vlan: it must be a string")
	u.run("l2vpn create -n x 1=5 oslo:1=5").want(2, "north.example:hamburg:1; north.example:oslo:1")
	u.run("l2vpn create -n x bergen:1=5 oslo:1=5").want(4, `no port "bergen:1"`)

	u.run("l2vpn create -f l2vpn.json oslo:1=10 oslo:2=10").want(0, "Name: from a file", "oslo:2=10")
	u.run("l2vpn delete", "from a file").want(2, "any of 2 services", first.ID)
	u.run("l2vpn create oslo:1=11 oslo:2=11 -n", first.ID[:6]).want(0)
	u.run("l2vpn delete", first.ID[:6]).want(2, "any of 2 services")
	u.run("l2vpn show", first.ID[:3]).want(4)

	u.run("l2vpn create oslo:1=12 oslo:2=12 -n", "a\x1b[2J").want(3, "U+001B").lacks("\x1b")
	const odd = "a'b,c);+%\u202e$(id)"
	u.run("l2vpn create oslo:1=12 oslo:2=12 -n", odd, "--description", "a\r\n\tb").want(0, `a\r\n\tb`)
	for _, r := range []result{u.run("l2vpn list"), u.run("l2vpn show", odd)} {
		r.want(0, `a'b,c);+%\u202e$(id)`).lacks("\r", "\t", "\u202e")
	}
	if s := decode[model.Service](u.run("l2vpn show -o json", odd).lacks("\u202e")); s.Name != odd {
		t.Errorf("got the name %q", s.Name)
	}

	u.run("__complete l2vpn show", "").want(0, first.ID+" from a file").lacks("$", "\x1b")
	u.run("__complete l2vpn create os").want(0, "oslo:1= north.example oslo:2=").lacks("hamburg")
	u.run("__complete path north").want(0, "north.example:hamburg:1 hamburg-1")
	u.run("l2vpn adopt", north.NSA).want(3, "HTTP 422")
}

func TestAdoption(t *testing.T) {
	t.Parallel()
	north, home := domainNode(t, "north"), proctest.New(t, "home")
	proctest.Chain(north, home)
	u := newUser(t, north.URL)
	north.Args = append(north.Args, "--config", u.write("ddsd.yaml", "signing: {adopters: ['"+north.NSA+"']}\n"))
	proctest.StartAll(north, home)
	owner := newUser(t, home.URL)
	owner.await("status", "north.example untried")
	owner.await("path oslo:1 oslo:2")
	id := decode[model.Service](owner.run("l2vpn create -n orphan oslo:1=5 oslo:2=5 --wait -o json").want(0)).ID
	home.Kill()
	u.run("l2vpn adopt", home.NSA, "orphan").want(0, "adopted "+id)
	u.run("l2vpn show orphan").want(0, "Home: "+north.NSA)
}
