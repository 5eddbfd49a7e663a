package cli

import (
	"errors"
	"os"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/node"
)

// checkConfig goes as far as a start does without a socket or the data directory.
func (e *examination) checkConfig(data []byte) {
	if info, err := os.Stat(e.File); err != nil || !info.Mode().IsRegular() {
		e.fault(errors.New("a configuration must be a file, since its paths start from the file's directory"), nil)
		return
	}
	settings, err := config.ReadFile(e.File)
	if err != nil {
		e.fault(err, nil)
		return
	}
	if err = settings.Validate(); err == nil {
		err = node.Check(settings)
	}
	e.fault(err, yamlLines(data))
	for _, d := range settings.Domains {
		// The node has said so if the file is missing.
		if _, err := os.Stat(d.Topology); err == nil {
			e.checkOwnTopology(d.Topology)
		}
	}
}

// checkOwnTopology reports what is wrong with the file under the file's own name.
func (e *examination) checkOwnTopology(file string) {
	topology := examination{File: file, Kind: kindTopology}
	if data, err := readInput(file); err != nil {
		topology.fault(err, nil)
	} else {
		topology.readBare(data)
	}
	e.Findings = append(e.Findings, topology.Findings...)
}
