package sdx_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"ddsd/provisioning/internal/driver/sdx"
	"ddsd/provisioning/internal/driver/sdx/oxptest"
)

func TestCredentials(t *testing.T) {
	const basic = "Basic ZGRzZDpzM2NyZXQ=" // ddsd:s3cret
	for _, c := range []struct {
		opts   sdx.Options
		header string
	}{
		{sdx.Options{Username: "ddsd", Password: "s3cret"}, basic},
		{sdx.Options{URL: "ddsd:s3%63ret@"}, basic},
		{sdx.Options{URL: "ddsd@", Password: "s3cret"}, basic},
		{sdx.Options{Token: "s3cret\n"}, "Bearer s3cret"},
	} {
		run(t, c.opts, func(r *rig) {
			r.oxp.Authorization = c.header
			r.stands(r.apply(plain), plain)
			r.equal("name", r.driver.Name(), "http://oxp/api/kytos/sdx")

			r.oxp.Inject(oxptest.Fault{Status: 403, Words: "s3cret is wrong in " + c.header, Times: 1})
			_, err := r.try()
			says(r, err, "answered 403: *** is wrong in "+strings.Fields(c.header)[0]+" ***")

			r.oxp.Authorization = "Bearer another"
			_, err = r.try()
			says(r, err, "answered 401: Not Authorized")
		})
	}
}

func TestBadOptions(t *testing.T) {
	const url = "http://oxp.example.org"
	for words, cases := range map[string][]sdx.Options{
		"url must look like": {
			{}, {URL: "oxp.example.org:8181"}, {URL: "ftp://u:s3cret@oxp"}, {URL: "http://u:s3cret%zz@oxp"},
			{URL: url + "?token=s3cret"}, {URL: "http://u:1/s3cret@oxp"}, {URL: "http://u:1#s3cret@oxp"},
		},
		"not both":                {{URL: url, Token: "s3cret", Username: "u"}, {URL: "http://u:s3cret@oxp", Password: "s3cret"}, {URL: "http://u:s3cret@oxp", Token: "t"}},
		"needs a username":        {{URL: url, Password: "s3cret"}},
		"single line":             {{URL: url, Token: "s3cret\nmore"}},
		"flavor must be":          {{URL: url, Flavor: "onos"}},
		"must be one or per-vlan": {{URL: url, Ranges: "each"}},
		"per-vlan for oess":       {{URL: url, Flavor: sdx.OESS, Ranges: sdx.OneCircuit}},
		"cannot be negative":      {{URL: url, Timeout: -1}, {URL: url, PullEvery: -1}},
	} {
		for _, opts := range cases {
			_, err := sdx.New(opts)
			if says(t, err, words); strings.Contains(err.Error(), "s3cret") {
				t.Errorf("%q shows the secret", err)
			}
		}
	}
}

func TestErrorsHaveTheOrchestratorsWords(t *testing.T) {
	for body, words := range map[string]string{
		`{"description": "no path", "code": 400}`: "no path",
		`{"result": "no path"}`:                   "no path",
		`{"detail": "no path"}`:                   "no path",
		`"no path"`:                               "no path",
		`{"why": 7}`:                              `{"why": 7}`,
		"no\r\n\x1b path\n":                       "no path",
		"\n":                                      "Bad Request",
		strings.Repeat("é", 500):                  strings.Repeat("é", 400) + "...",
	} {
		run(t, sdx.Options{}, func(r *rig) {
			r.oxp.Inject(oxptest.Fault{Status: 400, Body: body})
			_, err := r.try(plain)
			r.equal("error", err.Error(), "listing circuits: the orchestrator answered 400: "+words)
		})
	}
}

func TestOnSockets(t *testing.T) {
	r := newRig(t, sdx.Options{})
	routes := http.NewServeMux()
	routes.Handle("/", r.oxp)
	routes.Handle("/moved/", http.RedirectHandler(r.oxp.Base()+"/l2vpn/1.0", http.StatusFound))
	server := httptest.NewServer(routes)
	defer server.Close()

	r.opts = sdx.Options{URL: server.URL + "/moved"}
	r.driver = r.open()
	_, err := r.try(plain)
	says(t, err, "answered 302")

	r.opts.URL = server.URL + r.oxp.Base()
	r.driver = r.open()
	r.stands(r.apply(plain), plain)

	server.Close()
	_, err = r.try(plain)
	if says(t, err, "no answer from the orchestrator"); strings.Contains(err.Error(), "127.0.0.1") {
		t.Errorf("%q shows users an address", err)
	}
}
