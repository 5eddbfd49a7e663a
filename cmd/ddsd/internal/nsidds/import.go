// Package nsidds turns an installation of nsi-dds, the reference DDS server, into
// a configuration and a data directory. It only reads the one, and contacts nobody.
package nsidds

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"go.yaml.in/yaml/v3"

	"ddsd/cmd/ddsd/internal/config"
)

// What an import makes.
const (
	configFile   = "ddsd.yaml"
	notesFile    = "NOTES.txt"
	documentsDir = "documents"
	dataDir      = "data"
)

// Options adjust an import. Only Out is required.
type Options struct {
	// Out is the directory to make.
	Out string
	// Base is nsi-dds's base directory.
	Base string
	// NSA takes the place of nsaId.
	NSA string
}

// Import reads a dds.xml, and returns a report for the operator. On an error it leaves nothing.
func Import(file string, opts Options) (report string, err error) {
	c, err := plan(file, opts)
	if err != nil {
		return "", fmt.Errorf("%s: %w", file, err)
	}
	if err := os.Mkdir(opts.Out, 0o750); errors.Is(err, fs.ErrExist) {
		return "", fmt.Errorf("%s exists already: name a new directory with --out", opts.Out)
	} else if err != nil {
		return "", err
	}
	if report, err = c.write(opts.Out); err != nil {
		return "", errors.Join(fmt.Errorf("%s: %w", file, err), os.RemoveAll(opts.Out))
	}
	return report, nil
}

func plan(file string, opts Options) (*conversion, error) {
	from, err := readSource(file)
	if err == nil {
		err = from.locate(file, opts.Base)
	}
	if err == nil && opts.NSA == "" {
		err = checkNSA(from)
	}
	if err != nil {
		return nil, err
	}
	return convert(from, opts.NSA)
}

func (c *conversion) write(out string) (string, error) {
	documents, err := c.loadDocuments(out)
	if err != nil {
		return "", err
	}
	path := filepath.Join(out, configFile)
	if err := writeConfig(path, c.to); err != nil {
		return "", err
	}
	var report strings.Builder
	fmt.Fprintf(&report, "Wrote %s. Peers: %d. Polled agents: %d. Access rules: %d. Documents: %d.\n\nBefore you start the node:\n\n",
		path, len(c.to.Peers), len(c.to.Poll), len(c.to.Access.Rules), documents)
	for _, note := range c.notes {
		fmt.Fprintln(&report, "-", note)
	}
	return report.String(), os.WriteFile(filepath.Join(out, notesFile), []byte(report.String()), 0o644)
}

// writeConfig fails unless the node's own loader takes the result.
func writeConfig(path string, s settings) error {
	content := bytes.NewBufferString("# Made from an nsi-dds configuration. " + notesFile + " says what is left to do.\n")
	encoder := yaml.NewEncoder(content)
	encoder.SetIndent(2)
	if err := errors.Join(encoder.Encode(s), encoder.Close(), os.WriteFile(path, content.Bytes(), 0o644)); err != nil {
		return err
	}
	written, err := config.ReadFile(path)
	if err != nil {
		return err
	}
	return written.Validate()
}
