package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning"
	"ddsd/xmlschema"
)

// An examination is what came of reading a file.
type examination struct {
	File     string    `json:"file"`
	Kind     fileKind  `json:"kind"`
	ID       string    `json:"id,omitempty"`
	OK       bool      `json:"ok"`
	Findings []finding `json:"problems"`
	// doc is set if the file can be published, despite any findings.
	doc *xmlschema.Document
	// malformed means that its syntax hides what it is.
	malformed bool
}

// A finding is a fault in a file. Line is 0 if the fault has no one place.
type finding struct {
	File    string `json:"file"`
	Line    int    `json:"line,omitempty"`
	Message string `json:"message"`
}

func (f finding) Error() string {
	if f.Line == 0 {
		return f.File + ": " + f.Message
	}
	return fmt.Sprintf("%s:%d: %s", f.File, f.Line, f.Message)
}

var namedLine = regexp.MustCompile(`(^|: | on )line (\d+): `)

// findingIn takes the line from a loader's message, or else from the setting
// that it starts with.
func findingIn(file, message string, lines lineIndex) finding {
	at := namedLine.FindStringSubmatchIndex(message)
	if at == nil {
		return finding{file, lines.of(message), message}
	}
	line, _ := strconv.Atoi(message[at[4]:at[5]])
	return finding{file, line, strings.TrimPrefix(message[:at[0]]+": "+message[at[1]:], ": ")}
}

// fault records each of the errors that were joined into err.
func (e *examination) fault(err error, lines lineIndex) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok { //nolint:errorlint // Only the top is split.
		for _, err := range joined.Unwrap() {
			e.fault(err, lines)
		}
	} else if err != nil {
		e.Findings = append(e.Findings, findingIn(e.File, strings.TrimPrefix(err.Error(), e.File+": "), lines))
	}
}

// maxInput is more than a node takes, and stops a wrong file from filling memory.
const maxInput = 128 << 20

func readInput(file string) ([]byte, error) {
	in := os.Stdin
	if file != "-" {
		var err error
		if in, err = os.Open(file); err != nil {
			return nil, err
		}
		defer in.Close()
	}
	data, err := io.ReadAll(io.LimitReader(in, maxInput+1))
	if len(data) > maxInput {
		return nil, fmt.Errorf("%s: it is over %d MiB", file, maxInput>>20)
	}
	return data, err
}

// examine reads any kind of file but a configuration, which needs more than its own bytes.
func examine(file string, data []byte) examination {
	kind, format, err := kindOf(file, data)
	e := examination{File: file, Kind: kind, malformed: err != nil}
	switch kind {
	case kindUnknown:
		e.fault(cmp.Or(err, errUnknownKind), nil)
	case kindL2VPN:
		e.fault(checkL2VPN(data), jsonLines(data))
	case kindEnvelope:
		e.readEnvelope(data, format)
	case kindTopology, kindDescription, kindDefinition:
		e.readBare(data)
	}
	if e.doc != nil {
		e.ID = e.doc.ID
	}
	return e
}

func checkL2VPN(data []byte) error {
	patch, err := provisioning.ReadL2VPN(data)
	if err != nil {
		return err
	}
	request := patch.Apply(l2vpn.Request{})
	if refusal := cmp.Or(request.Validate(), l2vpn.CheckSchedule(request.Schedule, l2vpn.Window{}, time.Now())); refusal != nil {
		return refusal
	}
	return nil
}

// readBare makes the envelope, as far as the content says what goes on it.
func (e *examination) readBare(data []byte) {
	var key xmlschema.Key
	var err error
	switch e.Kind {
	case kindTopology:
		var topology provisioning.CheckedTopology
		topology, err = provisioning.CheckTopology(data)
		key, data = xmlschema.Key{Type: topology.Type, ID: topology.ID}, topology.Payload
		for _, problem := range topology.Problems {
			e.Findings = append(e.Findings, findingIn(e.File, problem, nil))
		}
	case kindDescription:
		var d *xmlschema.Description
		if d, err = xmlschema.ParseDescription(data); err == nil {
			key = xmlschema.Key{NSA: d.ID, Type: xmlschema.TypeNSA, ID: d.ID}
		}
	default:
		var d *xmlschema.ServiceDefinition
		if d, err = xmlschema.ParseServiceDefinition(data); err == nil {
			key = xmlschema.Key{Type: xmlschema.TypeServiceDefinition, ID: d.ID}
		}
	}
	if err == nil && e.Kind != kindTopology {
		// With no labels to replace, this only turns any XML into UTF-8.
		data, err = xmlschema.RewriteNML(data, nil)
	}
	if e.fault(err, nil); err == nil {
		// Deployed readers take only gzip and base64.
		e.doc = &xmlschema.Document{Key: key, Content: xmlschema.CompressedContent(data)}
	}
}

// readEnvelope checks the content too, if it is of a type that a node reads.
func (e *examination) readEnvelope(data []byte, format xmlschema.Format) {
	doc := new(xmlschema.Document)
	if err := xmlschema.Unmarshal(data, format, doc); err != nil {
		e.fault(err, jsonLines(data))
		return
	}
	e.doc = doc
	content := examination{File: e.File + " (content)", Kind: kindOfType[doc.Type]}
	if content.Kind == "" {
		return
	}
	if payload, err := doc.Payload(); err != nil {
		content.fault(err, nil)
	} else {
		content.readBare(payload)
	}
	if content.doc != nil && content.doc.Type != doc.Type {
		content.fault(fmt.Errorf("its type is %s, but the envelope says %s", content.doc.Type, doc.Type), nil)
	}
	e.Findings = slices.Concat(e.Findings, content.Findings)
}
