package xmlschema

import (
	"bytes"
	"strings"
)

// An xmlBuffer builds XML from text that has passed checkText. Only global
// elements carry the prefix, so no default namespace is ever in force and
// extension elements can be copied in as they are.
type xmlBuffer struct{ bytes.Buffer }

var (
	escapeText = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#xD;").Replace
	escapeAttr = strings.NewReplacer("&", "&amp;", "<", "&lt;", `"`, "&quot;", "\r", "&#xD;", "\n", "&#xA;", "\t", "&#x9;").Replace
)

func (b *xmlBuffer) raw(parts ...string) {
	for _, part := range parts {
		b.WriteString(part)
	}
}

// startRoot leaves the start tag open for attributes.
func (b *xmlBuffer) startRoot(name string) {
	b.raw(`<?xml version="1.0" encoding="UTF-8"?>`, "\n<dds:", name, ` xmlns:dds="`, namespace, `"`)
}

func (b *xmlBuffer) attribute(name, value string) { b.raw(" ", name, `="`, escapeAttr(value), `"`) }

func (b *xmlBuffer) optionalAttribute(name, value string) {
	if value != "" {
		b.attribute(name, value)
	}
}

// element writes one element for each value.
func (b *xmlBuffer) element(name string, values ...string) {
	for _, value := range values {
		b.raw("<", name, ">", escapeText(value), "</", name, ">")
	}
}

func (b *xmlBuffer) optionalElement(name, value string) {
	if value != "" {
		b.element(name, value)
	}
}
