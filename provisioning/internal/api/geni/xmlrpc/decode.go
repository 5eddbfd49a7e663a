// Package xmlrpc reads and writes XML-RPC, to and from Go types. A struct's
// members are named by xmlrpc field tags.
package xmlrpc

import (
	"encoding/base64"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"ddsd/provisioning/internal/api/geni/xmltree"
)

// A Call is a method's name and its arguments.
type Call struct {
	Method string
	Params []Value
}

// A Value is a <value> that is not decoded yet. The zero Value is nil.
type Value struct{ element *etree.Element }

// A Document is a file sent as a string or as base64. One that came as a string
// starts with a byte-order mark, since it is Unicode whatever it declares.
type Document []byte

const byteOrderMark = "\ufeff"

// ReadCall reads a methodCall.
func ReadCall(data []byte) (Call, error) {
	root, err := xmltree.Read(data)
	if err != nil {
		return Call{}, err
	}
	call := Call{Method: xmltree.Text(root, "methodName")}
	if root.Tag != "methodCall" || call.Method == "" {
		return Call{}, errors.New("it is not a <methodCall> with a <methodName>")
	}
	for _, param := range xmltree.Children(xmltree.Child(root, "params"), "param") {
		call.Params = append(call.Params, ValueIn(param))
	}
	return call, nil
}

// ValueIn returns the value of a param or a member, which may be nil.
func ValueIn(parent *etree.Element) Value { return Value{xmltree.Child(parent, "value")} }

// typed returns the value's type, and the element that has its content.
func (v Value) typed() (string, *etree.Element) {
	if v.element == nil {
		return "nil", nil
	}
	if children := v.element.ChildElements(); len(children) > 0 {
		return children[0].Tag, children[0]
	}
	return "string", v.element
}

// Decode stores the value in what target points to. A nil leaves it as it is,
// and members for which a struct has no field are ignored.
func (v Value) Decode(target any) error { return v.decode(reflect.ValueOf(target).Elem()) }

func (v Value) decode(target reflect.Value) error {
	kind, content := v.typed()
	if kind == "nil" {
		return nil
	}
	switch target := target.Addr().Interface().(type) {
	case *Value:
		*target = v
		return nil
	case *Document:
		text, err := decodeText(kind, content)
		if kind == "string" {
			text = byteOrderMark + strings.TrimPrefix(text, byteOrderMark)
		}
		*target = Document(text)
		return err
	case *string:
		text, err := decodeText(kind, content)
		*target = text
		return err
	case *bool:
		return decodeBool(kind, content, target)
	case *int:
		return decodeInt(kind, content, target)
	}
	switch target.Kind() {
	case reflect.Pointer:
		target.Set(reflect.New(target.Type().Elem()))
		return v.decode(target.Elem())
	case reflect.Slice:
		return decodeArray(kind, content, target)
	case reflect.Struct:
		return decodeStruct(kind, content, target)
	}
	panic("xmlrpc: cannot decode into " + target.Type().String())
}

func wrongType(kind, wanted string) error {
	return fmt.Errorf("it must be %s, not <%.40s>", wanted, kind)
}

func isInt(kind string) bool { return slices.Contains([]string{"int", "i4", "i8"}, kind) }

// decodeText takes numbers and dates too, as clients send versions and times either way.
func decodeText(kind string, content *etree.Element) (string, error) {
	switch {
	case kind == "base64":
		data, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(content.Text()), ""))
		return string(data), err
	case kind == "string":
		return content.Text(), nil
	case kind == "dateTime.iso8601" || isInt(kind):
		return xmltree.Text(content), nil
	}
	return "", wrongType(kind, "a string")
}

func decodeBool(kind string, content *etree.Element, target *bool) (err error) {
	if kind != "boolean" && !isInt(kind) {
		return wrongType(kind, "a boolean")
	}
	if *target, err = strconv.ParseBool(xmltree.Text(content)); err != nil {
		return fmt.Errorf("a boolean is 0 or 1, not %.40q", content.Text())
	}
	return nil
}

func decodeInt(kind string, content *etree.Element, target *int) (err error) {
	if !isInt(kind) {
		return wrongType(kind, "an int")
	}
	*target, err = strconv.Atoi(xmltree.Text(content))
	return err
}

func decodeArray(kind string, content *etree.Element, target reflect.Value) error {
	if kind != "array" {
		return wrongType(kind, "an array")
	}
	items := xmltree.Children(xmltree.Child(content, "data"), "value")
	target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	for i, item := range items {
		if err := (Value{item}).decode(target.Index(i)); err != nil {
			return fmt.Errorf("item %d: %w", i, err)
		}
	}
	return nil
}

func decodeStruct(kind string, content *etree.Element, target reflect.Value) error {
	if kind != "struct" {
		return wrongType(kind, "a struct")
	}
	members := map[string]Value{}
	for _, member := range xmltree.Children(content, "member") {
		members[xmltree.Text(member, "name")] = ValueIn(member)
	}
	for field, value := range target.Fields() {
		name, _ := memberName(field)
		if err := members[name].decode(value); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func memberName(field reflect.StructField) (name string, optional bool) {
	return strings.CutSuffix(field.Tag.Get("xmlrpc"), ",omitzero")
}
