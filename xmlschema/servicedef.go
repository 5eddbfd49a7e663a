package xmlschema

import (
	"encoding/xml"
	"errors"
	"fmt"
	"strings"
)

// ServiceTypeEVTS is the Ethernet VLAN Transfer Service of the Automated GOLE.
const ServiceTypeEVTS = "http://services.ogf.org/nsi/2013/12/descriptions/EVTS.A-GOLE"

const serviceDefinitionNamespace = "http://schemas.ogf.org/nsi/2013/12/services/definition"

// isEVTS reports whether a service type is ServiceTypeEVTS, in that spelling or
// one of the three older ones that topologies still use.
func isEVTS(serviceType string) bool {
	switch strings.TrimSpace(serviceType) {
	case ServiceTypeEVTS,
		"http://services.ogf.org/nsi/2013/12/definitions/EVTS.A-GOLE",
		"http://services.ogf.org/nsi/2013/07/descriptions/EVTS.A-GOLE",
		"http://services.ogf.org/nsi/2013/07/definitions/EVTS.A-GOLE":
		return true
	}
	return false
}

// A ServiceDefinition names a service that a network offers. It is a document
// of its own, and also an element of NML, where one with only an ID refers to
// another. Its adaptation, schema and error elements are not read.
type ServiceDefinition struct {
	ID          string             `xml:"id,attr"`
	Name        string             `xml:"name,omitempty"`
	Comment     string             `xml:"comment,omitempty"`
	ServiceType string             `xml:"serviceType,omitempty"`
	Attributes  []ServiceAttribute `xml:"attribute"`
}

// A ServiceAttribute is a fixed property or limit of a service, such as its MTU.
type ServiceAttribute struct {
	Name         string `xml:"name,attr"`
	Units        string `xml:"units,attr,omitempty"`
	Comment      string `xml:"comment,omitempty"`
	MinInclusive string `xml:"minInclusive,omitempty"`
	MaxInclusive string `xml:"maxInclusive,omitempty"`
	Increment    string `xml:"increment,omitempty"`
	Default      string `xml:"default,omitempty"`
}

// plainServiceDefinition has the fields without the methods.
type plainServiceDefinition ServiceDefinition

// ParseServiceDefinition reads a service definition document.
func ParseServiceDefinition(data []byte) (*ServiceDefinition, error) {
	var s ServiceDefinition
	if err := decodeRoot(data, "serviceDefinition", &s); err != nil {
		return nil, fmt.Errorf("service definition: %w", err)
	}
	if s.ID == "" {
		return nil, errors.New("service definition: the id attribute is missing")
	}
	return &s, nil
}

// Encode returns the service definition as a document.
func (s ServiceDefinition) Encode() ([]byte, error) {
	if s.ID == "" {
		return nil, errors.New("service definition: the id is missing")
	}
	if err := checkURI("id", s.ID); err != nil {
		return nil, fmt.Errorf("service definition: %w", err)
	}
	return encodeRoot(s)
}

// UnmarshalXML reads the element and trims its values.
func (s *ServiceDefinition) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	if err := d.DecodeElement((*plainServiceDefinition)(s), &start); err != nil {
		return err
	}
	trimEach(&s.ID, &s.Name, &s.Comment, &s.ServiceType)
	for i := range s.Attributes {
		a := &s.Attributes[i]
		trimEach(&a.Name, &a.Units, &a.Comment, &a.MinInclusive, &a.MaxInclusive, &a.Increment, &a.Default)
	}
	return nil
}

// MarshalXML writes the element under a prefix, since its children are in no
// namespace. An enclosing element must not declare a default namespace.
func (s ServiceDefinition) MarshalXML(e *xml.Encoder, _ xml.StartElement) error {
	return e.EncodeElement(plainServiceDefinition(s), xml.StartElement{
		Name: xml.Name{Local: "sd:serviceDefinition"},
		Attr: []xml.Attr{{Name: xml.Name{Local: "xmlns:sd"}, Value: serviceDefinitionNamespace}},
	})
}
