package xmlrpc

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// NotWellFormed is the usual fault code for a call that cannot be read.
const NotWellFormed = -32700

// Response returns the methodResponse that has the value.
func Response(value any) []byte {
	return fmt.Appendf(nil, "%s<methodResponse><params><param>%s</param></params></methodResponse>\n", xml.Header, Encode(value))
}

// Fault returns the methodResponse to a call that could not be made.
func Fault(code int, text string) []byte {
	fault := struct {
		Code int    `xmlrpc:"faultCode"`
		Text string `xmlrpc:"faultString"`
	}{code, text}
	return fmt.Appendf(nil, "%s<methodResponse><fault>%s</fault></methodResponse>\n", xml.Header, Encode(fault))
}

// Encode returns the <value> for strings, booleans and ints, and for slices,
// structs and string-keyed maps of them. XML-RPC has no nil.
func Encode(value any) []byte {
	var b bytes.Buffer
	encode(&b, reflect.ValueOf(value))
	return b.Bytes()
}

func encode(b *bytes.Buffer, v reflect.Value) {
	for v.Kind() == reflect.Interface || v.Kind() == reflect.Pointer {
		v = v.Elem()
	}
	b.WriteString("<value>")
	switch v.Kind() {
	case reflect.String:
		encodeText(b, "string", v.String())
	case reflect.Bool:
		encodeText(b, "boolean", map[bool]string{false: "0", true: "1"}[v.Bool()])
	case reflect.Int:
		fmt.Fprintf(b, "<int>%d</int>", v.Int())
	case reflect.Slice:
		b.WriteString("<array><data>")
		for i := range v.Len() {
			encode(b, v.Index(i))
		}
		b.WriteString("</data></array>")
	case reflect.Struct, reflect.Map:
		b.WriteString("<struct>")
		encodeMembers(b, v)
		b.WriteString("</struct>")
	default:
		panic("xmlrpc: cannot encode a " + v.Kind().String())
	}
	b.WriteString("</value>")
}

func encodeMembers(b *bytes.Buffer, v reflect.Value) {
	member := func(name string, value reflect.Value) {
		b.WriteString("<member>")
		encodeText(b, "name", name)
		encode(b, value)
		b.WriteString("</member>")
	}
	if v.Kind() == reflect.Map {
		keys := v.MapKeys()
		slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(a.String(), b.String()) })
		for _, key := range keys {
			member(key.String(), v.MapIndex(key))
		}
		return
	}
	for field, value := range v.Fields() {
		if name, optional := memberName(field); !optional || !value.IsZero() {
			member(name, value)
		}
	}
}

func encodeText(b *bytes.Buffer, tag, text string) {
	b.WriteString("<" + tag + ">")
	_ = xml.EscapeText(b, []byte(text)) // Writing to memory cannot fail.
	b.WriteString("</" + tag + ">")
}
