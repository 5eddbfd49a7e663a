package xmlschema

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"ddsd/internal/xmlread"
)

const (
	descriptionNamespace = "http://schemas.ogf.org/nsi/2014/02/discovery/nsa"
	vcardNamespace       = "urn:ietf:params:xml:ns:vcard-4.0"
)

// descriptionXML is a Description on the wire, in the schema's order. No member
// names a namespace, so any is read; the root's prefix is written by hand,
// because its children must be in none.
type descriptionXML struct {
	XMLName         xml.Name
	Namespace       string       `xml:"xmlns:nsa,attr"`
	ID              string       `xml:"id,attr"`
	Version         string       `xml:"version,attr"`
	Expires         string       `xml:"expires,attr,omitempty"`
	Name            string       `xml:"name,omitempty"`
	SoftwareVersion string       `xml:"softwareVersion,omitempty"`
	StartTime       string       `xml:"startTime,omitempty"`
	Contact         *contactXML  `xml:"adminContact"`
	Location        *locationXML `xml:"location"`
	NetworkIDs      []string     `xml:"networkId"`
	Interfaces      []Interface  `xml:"interface"`
	Features        []Feature    `xml:"feature"`
	PeersWith       []PeersWith  `xml:"peersWith"`
}

type contactXML struct {
	Card vcardXML `xml:"vcard"`
}

type vcardXML struct {
	Namespace string         `xml:"xmlns,attr"`
	UID       string         `xml:"uid>uri"`
	Product   string         `xml:"prodid>text"`
	Revision  string         `xml:"rev>timestamp"`
	Kind      string         `xml:"kind>text"`
	Name      string         `xml:"fn>text"`
	Phones    []vcardTextXML `xml:"tel"`
	Emails    []vcardTextXML `xml:"email"`
}

type vcardTextXML struct {
	Text string `xml:"text"`
}

type locationXML struct {
	Name      string `xml:"name,omitempty"`
	Longitude string `xml:"longitude,omitempty"`
	Latitude  string `xml:"latitude,omitempty"`
	Altitude  string `xml:"altitude,omitempty"`
	UNLOCODE  string `xml:"unlocode,omitempty"`
}

// ParseDescription reads an NSA description. Only the id is required: an
// unreadable time or coordinate is left absent, and unknown elements are skipped.
func ParseDescription(data []byte) (*Description, error) {
	var x descriptionXML
	if err := decodeRoot(data, "nsa", &x); err != nil {
		return nil, fmt.Errorf("NSA description: %w", err)
	}
	d := &Description{
		ID: x.ID, Name: x.Name, SoftwareVersion: x.SoftwareVersion,
		Version: instantOrZero(x.Version), Expires: instantOrZero(x.Expires), StartTime: instantOrZero(x.StartTime),
		NetworkIDs: x.NetworkIDs, Interfaces: x.Interfaces, Features: x.Features, PeersWith: x.PeersWith,
	}
	if x.Contact != nil {
		card := x.Contact.Card
		d.AdminContact = &AdminContact{strings.TrimSpace(card.Name), firstVcardText(card.Emails), firstVcardText(card.Phones)}
	}
	if l := x.Location; l != nil {
		trimEach(&l.Name, &l.UNLOCODE)
		d.Location = &NSALocation{l.Name, parseCoordinate(l.Longitude), parseCoordinate(l.Latitude), parseCoordinate(l.Altitude), l.UNLOCODE}
	}
	d.trim()
	if d.ID == "" {
		return nil, errors.New("NSA description: the id attribute is missing")
	}
	return d, nil
}

func (d *Description) trim() {
	trimEach(&d.ID, &d.Name, &d.SoftwareVersion)
	for i := range d.NetworkIDs {
		trimEach(&d.NetworkIDs[i])
	}
	for i := range d.Interfaces {
		trimEach(&d.Interfaces[i].Type, &d.Interfaces[i].Href, &d.Interfaces[i].DescribedBy)
	}
	for i := range d.Features {
		trimEach(&d.Features[i].Type, &d.Features[i].Value)
	}
	for i := range d.PeersWith {
		trimEach(&d.PeersWith[i].NSA, &d.PeersWith[i].Role)
	}
}

// Encode returns the description as a document. It fails if that would not be
// valid against the schema.
func (d Description) Encode() ([]byte, error) {
	if err := d.check(); err != nil {
		return nil, fmt.Errorf("NSA description: %w", err)
	}
	x := descriptionXML{
		XMLName: xml.Name{Local: "nsa:nsa"}, Namespace: descriptionNamespace,
		ID: d.ID, Name: d.Name, SoftwareVersion: d.SoftwareVersion,
		Version: spellOrOmit(d.Version), Expires: spellOrOmit(d.Expires), StartTime: spellOrOmit(d.StartTime),
		NetworkIDs: d.NetworkIDs, Interfaces: d.Interfaces, Features: d.Features, PeersWith: d.PeersWith,
	}
	if c := d.AdminContact; c != nil {
		x.Contact = &contactXML{vcardXML{
			Namespace: vcardNamespace, UID: d.ID, Product: cmp.Or(d.SoftwareVersion, "ddsd"), Kind: "individual",
			Revision: d.Version.UTC().Format("20060102T150405Z"),
			Name:     c.Name, Phones: vcardTexts(c.Phone), Emails: vcardTexts(c.Email),
		}}
	}
	if l := d.Location; l != nil {
		x.Location = &locationXML{l.Name, spellCoordinate(l.Longitude), spellCoordinate(l.Latitude), spellCoordinate(l.Altitude), l.UNLOCODE}
	}
	return encodeRoot(x)
}

func instantOrZero(text string) time.Time {
	t, _ := ParseTime(text)
	return t.Time
}

func spellOrOmit(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return NewTime(t).String()
}

func parseCoordinate(text string) *float64 {
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return nil
	}
	return &value
}

func spellCoordinate(value *float64) string {
	if value == nil || math.IsNaN(*value) || math.IsInf(*value, 0) {
		return ""
	}
	return strconv.FormatFloat(*value, 'f', -1, 64)
}

func firstVcardText(list []vcardTextXML) string {
	if len(list) == 0 {
		return ""
	}
	return strings.TrimSpace(list[0].Text)
}

func vcardTexts(text string) []vcardTextXML {
	if text == "" {
		return nil
	}
	return []vcardTextXML{{text}}
}

// decodeRoot reads a whole document, whose root must have the local name.
func decodeRoot(data []byte, name string, target any) error {
	decoder := xmlread.NewDecoder(bytes.NewReader(data))
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil // The decoder has already insisted on one root.
		}
		if err != nil {
			return err
		}
		if root, ok := token.(xml.StartElement); ok {
			if root.Name.Local != name {
				return fmt.Errorf("the root element is <%s>, not <%s>", root.Name.Local, name)
			}
			if err := decoder.DecodeElement(target, &root); err != nil {
				return err
			}
		}
	}
}

func encodeRoot(root any) ([]byte, error) {
	body, err := xml.Marshal(root)
	if err != nil {
		return nil, err
	}
	return append([]byte(xml.Header), body...), nil
}

func trimEach(values ...*string) {
	for _, value := range values {
		*value = strings.TrimSpace(*value)
	}
}
