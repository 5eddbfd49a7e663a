// Package openapi serves the description of a node's HTTP APIs.
package openapi

import (
	_ "embed" // for the description
	"net/http"
)

// Path is where a node serves the description.
const Path = "/openapi.yaml"

//go:embed openapi.yaml
var description []byte

// Serve answers with the description.
func Serve(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/yaml")
	_, _ = w.Write(description)
}
