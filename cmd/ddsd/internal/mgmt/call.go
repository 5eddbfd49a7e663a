package mgmt

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"mime"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/gorilla/mux"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/charset"
	"ddsd/internal/httplimit"
	"ddsd/internal/identity"
	"ddsd/internal/parselimit"
)

const (
	mediaJSON = "application/json"
	// maxBody is ample for a peer or a subscription.
	maxBody = 64 << 10
)

// A site is the URL of a node, with no final slash.
type site string

func (s site) link(list, id string) model.Link {
	return model.Link{Href: string(s) + model.Prefix + "/" + list + "/" + url.PathEscape(id)}
}

func (s site) self(list, id string) model.Links { return model.Links{Self: s.link(list, id)} }

// A call is one request and its reply.
type call struct {
	w        http.ResponseWriter
	r        *http.Request
	caller   identity.Caller
	site     site
	pageSize int
}

func (a *API) newCall(w http.ResponseWriter, r *http.Request) *call {
	c := &call{w: w, r: r, caller: identity.From(r.Context()), site: site(a.opts.BaseURL), pageSize: a.opts.PageSize}
	if c.site == "" {
		c.site = site("http://" + r.Host)
		if r.TLS != nil {
			c.site = site("https://" + r.Host)
		}
	}
	setCommonHeaders(w)
	return c
}

func setCommonHeaders(w http.ResponseWriter) {
	w.Header().Set("Version", model.Version)
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
}

func (c *call) id() string {
	id, _ := url.PathUnescape(mux.Vars(c.r)["id"]) // The server has refused a bad escape.
	return id
}

func (c *call) checkRoles(roles []identity.Role) error {
	if slices.ContainsFunc(roles, c.caller.Has) {
		return nil
	}
	status, needed := http.StatusForbidden, string(roles[0])
	for _, role := range roles[1:] {
		needed += " or the " + string(role)
	}
	if c.caller.Name == "" {
		status = http.StatusUnauthorized
	}
	return problem(status, "this needs the %s role", needed)
}

// There is one implementation of the version, so any that is asked for gets it.
var supportedVersion = regexp.MustCompile(`^` + regexp.QuoteMeta(model.Version) + `(-impl:[^:]+:[^:]+:\d+)?$`)

func (c *call) checkVersion() error {
	switch version := strings.Join(c.r.Header.Values("Version"), ", "); {
	case strings.HasSuffix(c.r.URL.EscapedPath(), versionsPath) && mux.Vars(c.r)["id"] == "":
	case version == "":
		return problem(http.StatusBadRequest, "the request needs the header Version: %s", model.Version)
	case !supportedVersion.MatchString(version):
		return problem(http.StatusNotAcceptable, "version %.100q is not supported; %s is", version, model.Version)
	}
	return nil
}

func (c *call) checkAccept() error {
	accept := strings.Join(c.r.Header.Values("Accept"), ",")
	if accept == "" || allowsJSON(accept) {
		return nil
	}
	return problem(http.StatusNotAcceptable, "the Accept header must allow %s", mediaJSON)
}

// allowsJSON lets the most specific range decide.
func allowsJSON(accept string) bool {
	allowed := map[string]bool{}
	for item := range strings.SplitSeq(accept, ",") {
		name, params, _ := mime.ParseMediaType(item)
		quality, _ := strconv.ParseFloat(cmp.Or(params["q"], "1"), 64)
		allowed[name] = quality > 0
	}
	for _, name := range []string{mediaJSON, "application/*", "*/*"} {
		if verdict, named := allowed[name]; named {
			return verdict
		}
	}
	return false
}

// read refuses an unknown attribute, since a misspelt one would silently do nothing.
func (c *call) read(into any) error {
	if name, _, _ := mime.ParseMediaType(c.r.Header.Get("Content-Type")); name != mediaJSON {
		return problem(http.StatusUnsupportedMediaType, "the Content-Type must be %s", mediaJSON)
	}
	limits := httplimit.From(c.r.Context()).UpTo(maxBody)
	data, err := httplimit.ReadBody(c.w, c.r.WithContext(httplimit.With(c.r.Context(), limits)))
	if err != nil {
		return err
	}
	if data, err = charset.ToUTF8(data); err == nil {
		err = cmp.Or(parselimit.CheckJSON(data), json.Unmarshal(data, new(json.RawMessage)))
	}
	if err != nil {
		return problem(http.StatusBadRequest, "the body is not JSON: %v", err)
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(into)
	if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return unprocessable("%s cannot be a JSON %s", strings.TrimSpace("the body "+mistyped.Field), mistyped.Value)
	}
	if err != nil {
		return unprocessable("%.200s", strings.TrimPrefix(err.Error(), "json: "))
	}
	return nil
}

func (c *call) reply(status int, body any) error {
	data, err := json.Marshal(body)
	if err != nil {
		return err
	}
	c.w.Header().Set("Content-Type", mediaJSON)
	c.w.WriteHeader(status)
	_, _ = c.w.Write(append(data, '\n'))
	return nil
}

// show answers a GET of a resource that only its content can date.
func (c *call) show(resource any) error { return c.showAs(edition{tag: digest(resource)}, resource) }

func (c *call) showAs(e edition, resource any) error {
	if err := e.check(c.r.Header); err != nil {
		return err
	}
	e.describe(c.w.Header())
	return c.reply(http.StatusOK, resource)
}

func (c *call) created(e edition, self model.Link, resource any) error {
	e.describe(c.w.Header())
	c.w.Header().Set("Location", self.Href)
	return c.reply(http.StatusCreated, resource)
}
