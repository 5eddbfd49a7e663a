package dds

import (
	"cmp"
	"fmt"
	"mime"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"ddsd/internal/httplimit"
	"ddsd/internal/identity"
	"ddsd/internal/xmlread"
	"ddsd/xmlschema"
)

// A call is one request and its reply.
type call struct {
	w       http.ResponseWriter
	r       *http.Request
	caller  identity.Caller
	baseURL string
	path    pathValues

	mediaType    string // of the reply
	format       xmlschema.Format
	unacceptable bool
}

func newCall(w http.ResponseWriter, r *http.Request, baseURL, prefix string) *call {
	if baseURL == "" {
		baseURL = "http://" + r.Host + prefix
		if r.TLS != nil {
			baseURL = "https://" + r.Host + prefix
		}
	}
	c := &call{w: w, r: r, caller: identity.From(r.Context()), baseURL: baseURL}
	chosen := negotiate(strings.Join(r.Header.Values("Accept"), ","))
	c.mediaType, c.unacceptable = cmp.Or(chosen, offered[0]), chosen == ""
	c.format, _ = xmlschema.FormatOf(c.mediaType)
	w.Header().Add("Vary", "Accept")
	return c
}

// offered is in order of preference.
var offered = []string{"application/xml", xmlschema.MediaXML, "application/json", xmlschema.MediaJSON, "text/xml"}

// negotiate returns the best type that an Accept header allows, or "". Of equal
// qualities, a type that is named beats a wildcard, and then the first wins.
func negotiate(accept string) (best string) {
	if strings.TrimSpace(accept) == "" {
		return offered[0]
	}
	type rank struct {
		quality            float64
		exactness, earlier int
	}
	ranks := map[string]rank{}
	for i, item := range strings.Split(accept, ",") {
		name, params, _ := mime.ParseMediaType(item)
		quality, err := strconv.ParseFloat(params["q"], 64)
		if err != nil {
			quality = 1
		}
		for _, offer := range offered {
			major, _, _ := strings.Cut(offer, "/")
			if exactness := map[string]int{"*/*": 1, major + "/*": 2, offer: 3}[name]; exactness > ranks[offer].exactness {
				ranks[offer] = rank{quality, exactness, -i}
			}
		}
	}
	for _, offer := range offered {
		a, b := ranks[offer], ranks[best]
		if a.quality > 0 && cmp.Or(cmp.Compare(a.quality, b.quality), a.exactness-b.exactness, a.earlier-b.earlier) > 0 {
			best = offer
		}
	}
	return best
}

// contentType is that of the request's body, which is XML unless it says otherwise.
func (c *call) contentType() string { return cmp.Or(c.r.Header.Get("Content-Type"), offered[0]) }

// read decodes the request's body.
func (c *call) read(m xmlschema.Message) error {
	format, ok := xmlschema.FormatOf(c.contentType())
	if !ok {
		return statusError(http.StatusUnsupportedMediaType, "Content-Type must be one of %s, not %.100q", strings.Join(offered, ", "), c.contentType())
	}
	body, err := httplimit.ReadBody(c.w, c.r)
	if err != nil {
		return err
	}
	_, params, _ := mime.ParseMediaType(c.contentType())
	if body, err = xmlread.Recode(body, params["charset"]); err == nil {
		err = xmlschema.Unmarshal(body, format, m)
	}
	if err != nil {
		return statusError(http.StatusBadRequest, "the body is not usable: %v", err)
	}
	return nil
}

// reply sends a whole message.
func (c *call) reply(status int, m xmlschema.Message) error {
	body, err := xmlschema.Marshal(m, c.format)
	if err != nil {
		return err
	}
	c.send(status, body)
	return nil
}

func (c *call) send(status int, body []byte) {
	c.w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	c.start(status)
	_, _ = c.w.Write(body) // If the caller has gone, there is nobody to tell.
}

func (c *call) start(status int) {
	c.w.Header().Set("Content-Type", c.mediaType)
	c.w.Header().Set("X-Content-Type-Options", "nosniff")
	// Documents can carry XHTML, which a browser would otherwise run.
	c.w.Header().Set("Content-Security-Policy", "script-src 'none'; form-action 'none'")
	c.w.WriteHeader(status)
}

func checkHTTPURL(what, text string) error {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" {
		return fmt.Errorf("%s must be an absolute http or https URL, not %.200q", what, text)
	}
	return nil
}
