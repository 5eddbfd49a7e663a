package console

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/gorilla/mux"
)

// get answers 418 for whatever the console leaves to the APIs.
func get(target string, headers ...string) *httptest.ResponseRecorder {
	router := mux.NewRouter().UseEncodedPath().SkipClean(true)
	Mount(router)
	router.NotFoundHandler = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTeapot) })
	r, w := httptest.NewRequest(http.MethodGet, target, nil), httptest.NewRecorder()
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	Welcome(router).ServeHTTP(w, r)
	return w
}

func TestOnlyABrowserAtTheRootIsSentToTheConsole(t *testing.T) {
	const firefox = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"
	for _, c := range []struct {
		who, target, accept string
		sent                bool
	}{
		{"Firefox", "/", firefox, true},
		{"Chromium", "/", "text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,image/apng,*/*;q=0.8", true},
		{"anyone without the final slash", "/ui", "", true},
		{"a browser with a DDS query", "/?summary", firefox, false},
		{"a browser at the other DDS root", "/dds/", firefox, false},
		{"Java", "/", "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2", false},
		{"curl", "/", "*/*", false},
		{"a DDS client", "/", "application/vnd.ogf.nsi.dds.v1+xml", false},
		{"a client with no preference", "/", "", false},
	} {
		w := get(c.target, "Accept", c.accept)
		if sent := w.Code == http.StatusFound && w.Header().Get("Location") == "./ui/"; sent != c.sent || !sent && w.Code != http.StatusTeapot {
			t.Errorf("%s: got %d %v", c.who, w.Code, w.Header())
		}
	}
}

var reference = regexp.MustCompile(`(?m)(?:^import .* from '| href="| src=")([^'"]+)`)

func TestEveryFileIsServedAndUsed(t *testing.T) {
	unused := map[string]bool{}
	if err := fs.WalkDir(files, "static", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			unused[Path+strings.TrimPrefix(name, "static")] = true
		}
		return err
	}); err != nil {
		t.Fatal(err)
	}
	var visit func(string)
	visit = func(target string) {
		delete(unused, target)
		w := get(target)
		if w.Code != http.StatusOK || w.Header().Get("Content-Type") == "" || w.Header().Get("Content-Security-Policy") != policy {
			t.Errorf("%s: got %d %v", target, w.Code, w.Header())
		}
		if again := get(target, "If-None-Match", w.Header().Get("ETag")); again.Code != http.StatusNotModified {
			t.Errorf("%s with its ETag: got %d", target, again.Code)
		}
		for _, found := range reference.FindAllStringSubmatch(w.Body.String(), -1) {
			if next := path.Join(path.Dir(target), found[1]); unused[next] || get(next).Code != http.StatusOK {
				visit(next)
			}
		}
	}
	visit(Path + "/index.html")
	if len(unused) > 0 {
		t.Errorf("nothing refers to %v", unused)
	}
	for _, target := range []string{"/ui/none.js", "/ui/lib", "/ui/lib/", "/ui/../console.go"} {
		if w := get(target); w.Code != http.StatusNotFound {
			t.Errorf("%s: got %d", target, w.Code)
		}
	}
}
