package sdx_test

import (
	"strings"
	"testing"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"

	"ddsd/internal/testnet"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/driver"
	"ddsd/provisioning/internal/driver/sdx"
	"ddsd/provisioning/internal/driver/sdx/oxptest"
	"ddsd/provisioning/internal/path"
)

const (
	domain  = "example.org"
	ports   = "urn:sdx:port:" + domain + ":"
	service = "5f0c1d52-7a3e-4b6f-9c88-0a1b2c3d4e5f"
)

var flavors = []sdx.Flavor{sdx.Kytos, sdx.OESS}

// A rig is a driver and its orchestrator.
type rig struct {
	*testing.T
	net    *testnet.Network
	oxp    *oxptest.Server
	opts   sdx.Options
	driver *sdx.Driver
}

func newRig(t *testing.T, opts sdx.Options) *rig {
	flavor := oxptest.Kytos
	if opts.Flavor == sdx.OESS {
		flavor = oxptest.OESS
	}
	r := &rig{T: t, net: &testnet.Network{}, oxp: oxptest.New(flavor, oxptest.SampleTopology(domain, "", "")), opts: opts}
	r.net.Serve("oxp", r.oxp)
	r.opts.URL, r.opts.Transport = "http://"+opts.URL+"oxp"+r.oxp.Base()+"/", r.net.Client("node").Transport
	r.driver = r.open()
	return r
}

// run gives a test a rig on a fake clock. opts.URL is only the userinfo.
func run(t *testing.T, opts sdx.Options, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) { test(newRig(t, opts)) })
}

func eachFlavor(t *testing.T, test func(*rig)) {
	for _, flavor := range flavors {
		t.Run(string(flavor), func(t *testing.T) { run(t, sdx.Options{Flavor: flavor}, test) })
	}
}

func (r *rig) open() *sdx.Driver {
	d, err := sdx.New(r.opts)
	if err != nil {
		r.Fatal(err)
	}
	return d
}

// join reads a circuit such as "a:1/100 b:1/200".
func join(text string) path.Circuit {
	c := path.Circuit{Domain: domain}
	for end := range strings.FieldsSeq(text) {
		port, tags, _ := strings.Cut(end, "/")
		spec, err := vlan.Parse(tags)
		if err != nil {
			panic(err)
		}
		c.Ends = append(c.Ends, path.End{Port: ports + port, VLAN: spec})
	}
	return c
}

func (r *rig) try(circuits ...string) ([]string, error) {
	var want []path.Circuit
	for _, text := range circuits {
		want = append(want, join(text))
	}
	return r.driver.Apply(r.Context(), service, want)
}

func (r *rig) apply(circuits ...string) []string {
	r.Helper()
	ids, err := r.try(circuits...)
	if err != nil {
		r.Fatal(err)
	}
	return ids
}

// stands checks that the orchestrator has just these circuits, with these ids.
func (r *rig) stands(ids []string, circuits ...string) {
	r.Helper()
	r.equal("number of ids", len(ids), len(circuits))
	got, want := map[string]string{}, map[string]string{}
	for i, id := range ids {
		want[id] = circuits[i]
	}
	for _, c := range r.oxp.Circuits() {
		a, b := c.Ends[0].Port+"/"+c.Ends[0].VLAN, c.Ends[1].Port+"/"+c.Ends[1].VLAN
		got[c.ID] = strings.ReplaceAll(min(a, b)+" "+max(a, b), ports, "")
	}
	r.equal("circuits", got, want)
}

func (r *rig) survey() map[string]driver.Found {
	r.Helper()
	found, err := r.driver.Survey(r.Context())
	if err != nil {
		r.Fatal(err)
	}
	return found
}

// writes counts creations, changes and removals.
func (r *rig) writes() [3]int {
	return [3]int{r.oxp.Calls(oxptest.Create), r.oxp.Calls(oxptest.Change), r.oxp.Calls(oxptest.Remove)}
}

func (r *rig) equal(what string, got, want any) {
	r.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		r.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

func says(t testing.TB, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Fatalf("the error is %v, want one that says %q", err, words)
	}
}
