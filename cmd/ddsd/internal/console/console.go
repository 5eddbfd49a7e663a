// Package console serves the web console: static pages that call the node's
// APIs as any client does. They hold no data, so anyone may fetch them.
// docs/console.md describes the views and the files.
package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/gorilla/mux"
)

// Path is where the console is, less its final slash.
const Path = "/ui"

//go:embed static
var files embed.FS

// policy allows nothing inline and nothing from elsewhere. With no Trusted
// Types policy, no script can turn a string into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// mediaTypes are fixed, since the host's own table may be wrong for modules.
var mediaTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

// Mount adds the console's routes.
func Mount(router *mux.Router) {
	router.HandleFunc(Path, serve)
	router.PathPrefix(Path + "/").HandlerFunc(serve)
}

// Welcome sends a browser that asks for the root to the console. It goes before
// the access rules, because someone with a token has yet to sign in.
func Welcome(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet && r.URL.RequestURI() == "/" && wantsPage(r) {
			redirect(w)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// wantsPage looks for the pair that every browser sends. text/html alone will
// not do: it leads Java's default Accept header.
func wantsPage(r *http.Request) bool {
	accept := r.Header.Get("Accept")
	return strings.HasPrefix(accept, "text/html") && strings.Contains(accept, "application/xhtml+xml")
}

// redirect is relative, so that it holds behind a proxy that adds a prefix.
func redirect(w http.ResponseWriter) {
	w.Header().Set("Location", "."+Path+"/")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(http.StatusFound)
}

func serve(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "the console takes only GET and HEAD", http.StatusMethodNotAllowed)
		return
	}
	name := strings.TrimPrefix(r.URL.Path, Path)
	switch name {
	case "":
		redirect(w)
		return
	case "/":
		name = "/index.html"
	}
	content, err := files.ReadFile("static" + name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	h := w.Header()
	h.Set("Content-Type", mediaTypes[path.Ext(name)])
	h.Set("Content-Security-Policy", policy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Referrer-Policy", "no-referrer")
	// Browsers ask each time, so that an upgrade never mixes old and new modules.
	h.Set("Cache-Control", "no-cache")
	h.Set("ETag", fmt.Sprintf(`"%x"`, sha256.Sum256(content)))
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
}
