package sdx

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"ddsd/internal/charset"
	"ddsd/internal/l2vpn"
	"ddsd/internal/parselimit"
)

// A value is a piece of a request body that knows where it is, so that every
// error can name its attribute.
type value struct {
	path string
	raw  json.RawMessage
}

// parseBody checks the text's encoding and syntax.
func parseBody(body []byte) (value, error) {
	text, err := charset.ToUTF8(body)
	if err != nil {
		return value{}, l2vpn.Refuse(l2vpn.Invalid, "the body is not valid JSON: %v", err)
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return value{}, l2vpn.Refuse(l2vpn.Invalid, "the body is empty; send a JSON object")
	}
	if err := parselimit.CheckJSON(text); err != nil {
		return value{}, l2vpn.Refuse(l2vpn.Invalid, "the body's %v", err)
	}
	var raw json.RawMessage
	if err := json.Unmarshal(text, &raw); err != nil {
		line := 1
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			line = charset.Line(text, int(syntax.Offset)-1)
		}
		return value{}, l2vpn.Refuse(l2vpn.Invalid, "the body is not valid JSON: line %d: %v", line, err)
	}
	return value{raw: raw}, nil
}

func (v value) fail(format string, args ...any) error {
	name := v.path
	if name == "" {
		name = "the body"
	}
	return l2vpn.Refuse(l2vpn.Invalid, "%s: %s", name, fmt.Sprintf(format, args...))
}

func (v value) given() bool { return v.raw != nil }

// empty is true for an attribute that is absent or null.
func (v value) empty() bool { return v.raw == nil || string(v.raw) == "null" }

// decode leaves the target alone if the value is empty.
func (v value) decode(target any, want string) error {
	if v.empty() || json.Unmarshal(v.raw, target) == nil {
		return nil
	}
	const shown = 40
	return v.fail("it must be %s, not %.*s", want, shown, bytes.Join(bytes.Fields(v.raw), []byte(" ")))
}

func (v value) text() (string, error) {
	var s string
	err := v.decode(&s, "a string")
	return s, err
}

func (v value) list() ([]value, error) {
	var raws []json.RawMessage
	err := v.decode(&raws, "a list")
	items := make([]value, len(raws))
	for i, raw := range raws {
		items[i] = value{fmt.Sprintf("%s[%d]", v.path, i), raw}
	}
	return items, err
}

// An object is a value with named members.
type object struct {
	path    string
	members map[string]json.RawMessage
}

func (o object) get(name string) value {
	return value{strings.TrimPrefix(o.path+"."+name, "."), o.members[name]}
}

// object refuses a member that is neither known nor ignored, and one given twice.
func (v value) object(known []string, ignored ...string) (object, error) {
	o := object{path: v.path}
	if err := v.decode(&o.members, "an object"); err != nil || v.empty() {
		return o, err
	}
	// The syntax has been checked, so reading the names cannot fail.
	names := json.NewDecoder(bytes.NewReader(v.raw))
	_, _ = names.Token()
	seen := map[string]bool{}
	for names.More() {
		token, _ := names.Token()
		name, _ := token.(string)
		_ = names.Decode(new(json.RawMessage))
		if seen[name] {
			return o, o.get(name).fail("it is given twice")
		}
		if seen[name] = true; !slices.Contains(known, name) && !slices.Contains(ignored, name) {
			return o, o.get(name).fail("there is no such attribute; the attributes here are %s", strings.Join(known, ", "))
		}
	}
	return o, nil
}
