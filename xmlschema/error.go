package xmlschema

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/beevik/etree"
)

// An Error is the body of a refusal. Act on the HTTP status, not on Code.
type Error struct {
	ID          string `json:"id"`
	Date        Time   `json:"date"`
	Code        int    `json:"code"`
	Label       string `json:"label"`
	Description string `json:"description"`
	Resource    string `json:"resource"`
}

func (e *Error) Error() string { return e.Label + ": " + e.Description }

func (*Error) rootName() string { return "error" }

func (e *Error) tidy() error {
	for _, field := range []*string{&e.ID, &e.Label, &e.Description, &e.Resource} {
		*field = strings.TrimSpace(*field)
	}
	return nil
}

func (e *Error) readXML(root *etree.Element) error {
	var code string
	err := readFields(root, nil, attributes{"id": &e.ID, "date": &e.Date}, children{
		"code": textInto(&code), "label": textInto(&e.Label),
		"description": textInto(&e.Description), "resource": textInto(&e.Resource),
	})
	if err != nil {
		return err
	}
	if e.Code, err = strconv.Atoi(strings.TrimSpace(code)); err != nil {
		return fmt.Errorf("code %.40q is not a number", code)
	}
	return nil
}

// marshal never refuses: an error may well quote text that XML cannot carry.
func (e *Error) marshal(f Format) ([]byte, error) {
	printable := func(text string) string {
		return strings.Map(func(r rune) rune {
			if !inXML(r) {
				return '\ufffd'
			}
			return r
		}, text)
	}
	resource := e.Resource
	if checkURI("resource", resource) != nil {
		resource = escapeSegment(resource)
	}
	return marshalRoot(f, e, func(b *xmlBuffer) {
		b.attribute("id", printable(e.ID))
		b.attribute("date", e.Date.String())
		b.raw(">")
		b.element("code", strconv.Itoa(e.Code))
		b.element("label", printable(e.Label))
		b.element("description", printable(e.Description))
		b.element("resource", resource)
	})
}
