package dn

import (
	"encoding/asn1"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

const space = " \t\r\n"

var (
	numericType = regexp.MustCompile(`^(?i:oid\.)?(\d+(?:\.\d+)+)$`)
	// A slash starts an attribute only before a type: CN=host/example.org is one.
	slashedType = regexp.MustCompile(`/([A-Za-z0-9.]+)=`)
)

// Parse returns the canonical spelling of a name. It reads RFC 4514 with or
// without spaces, RFC 1779's quoted values, and OpenSSL's /O=Example/CN=name.
func Parse(text string) (string, error) {
	text = strings.TrimLeft(text, space)
	read := parseCommas
	if strings.HasPrefix(text, "/") {
		read = parseSlashes
	}
	parts, err := read(text)
	if err != nil {
		return "", fmt.Errorf("%.200q is not a DN such as CN=name,O=Example: %w", text, err)
	}
	return join(parts), nil
}

func parseSlashes(text string) (parts [][]string, err error) {
	starts := slashedType.FindAllStringSubmatchIndex(text, -1)
	if len(starts) == 0 || starts[0][0] != 0 || !utf8.ValidString(text) {
		return nil, errors.New("each attribute must be written /type=value")
	}
	for _, at := range slices.Backward(starts) {
		oid, err := oidOf(text[at[2]:at[3]])
		if err != nil {
			return nil, err
		}
		parts, text = append(parts, []string{attribute(oid, strings.TrimRight(text[at[1]:], space))}), text[:at[0]]
	}
	return parts, nil
}

func parseCommas(text string) (parts [][]string, err error) {
	var part []string
	for {
		name, rest, found := strings.Cut(text, "=")
		if !found {
			return nil, fmt.Errorf("%.40q has no = sign; quote a value that holds a comma", text)
		}
		oid, err := oidOf(strings.Trim(name, space))
		if err != nil {
			return nil, err
		}
		value, rest, err := readValue(strings.TrimLeft(rest, space))
		if err != nil {
			return nil, err
		}
		if !utf8.ValidString(value) {
			return nil, errors.New("a value is not UTF-8")
		}
		part = append(part, attribute(oid, value))
		if rest = strings.TrimLeft(rest, space); rest == "" {
			return append(parts, part), nil
		}
		switch rest[0] {
		case ',', ';':
			parts, part = append(parts, part), nil
		case '+':
		default:
			return nil, fmt.Errorf("a comma is missing before %.40q", rest)
		}
		text = rest[1:]
	}
}

func oidOf(name string) (string, error) {
	if number := numericType.FindStringSubmatch(name); number != nil {
		return number[1], nil
	}
	for oid, spellings := range types {
		if slices.ContainsFunc(spellings, func(s string) bool { return strings.EqualFold(s, name) }) {
			return oid, nil
		}
	}
	return "", fmt.Errorf("%.40q is not a known attribute type or an OID; quote a value that holds a comma", name)
}

// readValue returns the value at the start of the text, and what follows it.
func readValue(text string) (value, rest string, err error) {
	if quoted, ok := strings.CutPrefix(text, `"`); ok {
		if value, rest, err = unescape(quoted, `"`, ""); err == nil && rest == "" {
			err = errors.New("a quotation mark is not closed")
		}
		return value, strings.TrimPrefix(rest, `"`), err
	}
	if value, rest, err = unescape(text, ",;+", space); err != nil || !strings.HasPrefix(text, "#") {
		return value, rest, err
	}
	der, err := hex.DecodeString(value[1:])
	if err == nil {
		der, err = asn1.Unmarshal(der, &value)
	}
	if err != nil || len(der) > 0 {
		return "", "", errors.New("a value that starts with # must be an encoded string")
	}
	return value, rest, nil
}

// unescape reads up to any of the stops, and drops unescaped padding at the end.
func unescape(text, stops, padding string) (value, rest string, err error) {
	var out []byte
	kept := 0
	for text != "" && strings.IndexByte(stops, text[0]) < 0 {
		c, width := text[0], 1
		if c == '\\' {
			if len(text) == 1 {
				return "", "", errors.New("it ends with a backslash")
			}
			c, width = text[1], 2
			if pair, err := hex.DecodeString(text[1:min(3, len(text))]); err == nil {
				c, width = pair[0], 3
			}
		}
		if out, text = append(out, c), text[width:]; width > 1 || strings.IndexByte(padding, c) < 0 {
			kept = len(out)
		}
	}
	return string(out[:kept]), text, nil
}
