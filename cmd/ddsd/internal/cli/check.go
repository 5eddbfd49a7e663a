package cli

import (
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

func checkCommand() *cobra.Command {
	var p printer
	cmd := &cobra.Command{
		Use:   "check FILE...",
		Short: "Check configurations, topologies, documents and L2VPN bodies, offline",
		Long: `Read files as a node would, and give the line and cause of each fault. What a file
is comes from its content: a configuration, an SDX or NML topology, an NSA
description, a service definition, a document's envelope or an L2VPN body.

A configuration is checked with the files that it names, and without flags or DDSD_*
variables. Nobody is contacted. FILE may be - for standard input.`,
		Example: `  ddsd check /etc/ddsd/ddsd.yaml
  ddsd check topology.json l2vpn.json -o json`,
		Args: argsUpTo(many),
		RunE: action(func(cmd *cobra.Command, files []string) error {
			p.open(cmd)
			reports := mapped(files, checkFile)
			if err := p.print(reports, func(t *table) { drawReports(t, reports) }); err != nil {
				return err
			}
			if faulty := len(where(reports, func(e examination) bool { return !e.OK })); faulty > 0 {
				return fmt.Errorf("found faults in %d of %d files", faulty, len(files))
			}
			return nil
		}),
	}
	p.addFlag(cmd)
	return cmd
}

func drawReports(t *table, reports []examination) {
	for _, e := range reports {
		if e.OK {
			t.line("%s: ok, %s", e.File, strings.TrimSpace(string(e.Kind)+" "+e.ID))
		}
		for _, f := range e.Findings {
			t.row(f.Error())
		}
	}
}

func checkFile(file string) examination {
	data, err := readInput(file)
	e := examination{File: file, Kind: kindUnknown}
	if err != nil {
		e.fault(err, nil)
	} else {
		e = examine(file, data)
	}
	switch {
	case e.Kind == kindConfig:
		e.checkConfig(data)
	case e.Kind == kindEnvelope && e.doc != nil && !e.doc.Expires.After(time.Now()):
		e.fault(fmt.Errorf("it expired at %v, so it can only delete a document", e.doc.Expires), nil)
	}
	e.OK, e.Findings = len(e.Findings) == 0, append([]finding{}, e.Findings...)
	return e
}
