package xmlschema

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"unicode/utf8"
)

// maxName bounds identifiers, which are held in memory and must fit in URLs.
const maxName = 2048

// tidyName trims a required identifier and checks it.
func tidyName(field string, value *string) error {
	*value = strings.TrimSpace(*value)
	switch {
	case *value == "":
		return fmt.Errorf("%s is missing", field)
	case len(*value) > maxName:
		return fmt.Errorf("%s is longer than the limit of %d bytes", field, maxName)
	}
	return checkText(field, *value)
}

func checkTime(field string, t Time) error {
	if t.IsZero() {
		return fmt.Errorf("%s is missing", field)
	}
	if t.spelling == "" && (t.Year() < 1 || t.Year() > 9999) {
		return fmt.Errorf("%s is outside the years 1 to 9999", field)
	}
	return nil
}

// checkText refuses what JSON or Go can say but XML cannot.
func checkText(field, text string) error {
	text = text[plainPrefix(text):]
	for _, r := range text {
		if !inXML(r) {
			return fmt.Errorf("%s holds the character %U, which XML cannot carry", field, r)
		}
	}
	if !utf8.ValidString(text) {
		return fmt.Errorf("%s is not valid UTF-8", field)
	}
	return nil
}

func inXML(r rune) bool {
	return r >= ' ' && r != 0xFFFE && r != 0xFFFF || r == '\t' || r == '\n' || r == '\r'
}

// anyURI is RFC 3986's outline. Like the schema, it lets through characters
// that only need escaping, such as spaces.
var anyURI = func() *regexp.Regexp {
	char := func(not string) string { return `(?:[^%#\[\]` + not + `]|%[0-9a-fA-F]{2})` }
	authority := `//(?:` + char(`/?@`) + `*@)?(?:\[[0-9a-fA-F:.]+\]|` + char(`/?@:`) + `*)(?::\d{1,5})?(?:[/?]` + char(``) + `*)?`
	path := `/?(?:` + char(`/`) + char(``) + `*)?`
	relative := char(`/?:`) + `*(?:\?` + char(``) + `*)?|` + char(`/?:`) + `+/` + char(``) + `*|/(?:` + char(`/`) + char(``) + `*)?`
	return regexp.MustCompile(`^(?:[a-zA-Z][a-zA-Z0-9+.-]*:(?:` + authority + `|` + path + `)|` + relative + `)(?:#` + char(``) + `*)?$`)
}()

// isPlainURN spares nearly every NSA the regular expression.
func isPlainURN(value string) bool {
	return strings.HasPrefix(value, "urn:") && !strings.ContainsAny(value, "/%#[]")
}

func checkURI(field, value string) error {
	if !isPlainURN(value) && !anyURI.MatchString(value) {
		return fmt.Errorf("%s %.200q is not a URI", field, value)
	}
	return checkText(field, value)
}

// escapeSegment escapes as deployed providers do, but never writes a space as
// a plus, nor a segment that a client would resolve away.
func escapeSegment(s string) string {
	if s == "." || s == ".." {
		return strings.Repeat("%2E", len(s))
	}
	return strings.ReplaceAll(url.QueryEscape(s), "+", "%20")
}
