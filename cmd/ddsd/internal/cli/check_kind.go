package cli

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/internal/charset"
	"ddsd/internal/xmlread"
	"ddsd/xmlschema"
)

// A fileKind is what a user's file holds.
type fileKind string

const (
	kindUnknown     fileKind = "unknown"
	kindConfig      fileKind = "configuration"
	kindTopology    fileKind = "topology"
	kindDescription fileKind = "NSA description"
	kindDefinition  fileKind = "service definition"
	kindEnvelope    fileKind = "envelope"
	kindL2VPN       fileKind = "L2VPN"
)

var errUnknownKind = errors.New("it is not a configuration, a topology, an NSA description, a service definition, an envelope or an L2VPN body")

var kindOfType = map[string]fileKind{
	xmlschema.TypeNML: kindTopology, typeSDX: kindTopology, xmlschema.TypeNSA: kindDescription, xmlschema.TypeServiceDefinition: kindDefinition,
}

var kindOfRoot = map[string]fileKind{
	"Topology": kindTopology, "NSA": kindTopology, "nsa": kindDescription, "serviceDefinition": kindDefinition, "document": kindEnvelope,
}

// telltales are members that only one kind of JSON file has. The first kind
// wins, since a service that was read back has an id too.
var telltales = []struct {
	kind    fileKind
	members []string
}{
	{kindL2VPN, []string{"endpoints", "qos_metrics", "scheduling", "notifications", "service_id"}},
	{kindTopology, []string{"nodes", "links", "model_version"}},
	{kindEnvelope, []string{"content", "expires", "type"}},
}

var yamlKey = regexp.MustCompile(`(?m)^[\w"']+[ \t]*:(\s|$)`)

// kindOf believes the content before the name. Its error is a fault of syntax.
func kindOf(file string, data []byte) (fileKind, xmlschema.Format, error) {
	text, _, err := charset.Unmark(data)
	if err != nil {
		return kindUnknown, xmlschema.XML, err
	}
	extension := strings.ToLower(filepath.Ext(file))
	namedYAML := extension == ".yaml" || extension == ".yml"
	switch start := bytes.TrimSpace(text); {
	case bytes.HasPrefix(start, []byte("<")):
		kind, err := kindOfXML(data)
		return kind, xmlschema.XML, err
	case bytes.HasPrefix(start, []byte("{")), extension == ".json" && len(start) > 0:
		kind, err := kindOfJSON(data)
		if kind == kindUnknown && namedYAML {
			return kindConfig, xmlschema.JSON, nil
		}
		return kind, xmlschema.JSON, err
	case namedYAML, extension != ".xml" && yamlKey.Match(text):
		return kindConfig, xmlschema.JSON, nil
	case len(start) == 0:
		return kindUnknown, xmlschema.XML, errors.New("it is empty")
	case extension == ".xml":
		kind, err := kindOfXML(data)
		return kind, xmlschema.XML, err
	}
	return kindUnknown, xmlschema.XML, nil
}

func kindOfXML(data []byte) (fileKind, error) {
	for tokens := xmlread.NewTokens(bytes.NewReader(data)); ; {
		token, err := tokens.Token()
		if err != nil {
			return kindUnknown, err
		}
		if root, ok := token.(xml.StartElement); ok {
			if kind, known := kindOfRoot[root.Name.Local]; known {
				return kind, nil
			}
			return kindUnknown, nil
		}
	}
}

// kindOfJSON goes by the members before any fault, and leaves that to the kind's own loader.
func kindOfJSON(data []byte) (fileKind, error) {
	members := jsonLines(data)
	has := func(member string) bool { return members[member] > 0 }
	for _, t := range telltales {
		if slices.ContainsFunc(t.members, has) {
			return t.kind, nil
		}
	}
	text, err := charset.ToUTF8(data)
	if err != nil {
		return kindUnknown, err
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); ok {
		return kindUnknown, fmt.Errorf("line %d: it is not valid JSON: %w", charset.Line(text, int(syntax.Offset)-1), syntax)
	}
	for field := range reflect.TypeFor[config.Config]().Fields() {
		if key := field.Tag.Get("yaml"); key != "name" && has(key) {
			return kindConfig, nil
		}
	}
	return kindUnknown, nil
}
