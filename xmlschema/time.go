package xmlschema

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// A Time is an instant that remembers how it was spelled, so that another's
// document is passed on as it came. Compare the embedded instants, not Times.
type Time struct {
	time.Time
	spelling string
}

// NewTime returns t, to be spelled in UTC.
func NewTime(t time.Time) Time { return Time{Time: t.UTC()} }

var (
	schemaTime = regexp.MustCompile(`^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-](0\d|1[0-3]):[0-5]\d|[+-]14:00)?$`)
	looseTime  = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:[.,]\d+)?)?)? ?(?:Z|UTC|GMT|([+-]\d\d)(?::?([0-5]\d))?)?$`)
)

// ParseTime reads an xsd:dateTime, or a near miss such as a space for the T or
// an offset with no colon. A time with no zone is UTC. Only a spelling that the
// schema allows is kept.
func ParseTime(text string) (Time, error) {
	text = strings.TrimSpace(text)
	if instant, ok := parseUsual(text); ok {
		return Time{instant, text}, nil
	}
	instant, ok := parseInstant(strings.ToUpper(text))
	if ok && schemaTime.MatchString(text) {
		return Time{instant, text}, nil
	}
	if t := NewTime(instant); ok && t.Year() >= 1 && t.Year() <= 9999 {
		return t, nil
	}
	return Time{}, fmt.Errorf("%.60q is not a date and time such as 2030-01-31T12:00:00Z", text)
}

// parseUsual spares the usual spelling, in UTC, the regular expressions.
func parseUsual(text string) (time.Time, bool) {
	const seconds = len("2030-01-31T12:00:00")
	instant, err := time.Parse(time.RFC3339, text)
	// Go also takes a one-digit hour, a decimal comma and the year 0.
	return instant, err == nil && strings.HasSuffix(text, "Z") && text[13] == ':' && text[seconds] != ',' && instant.Year() > 0
}

func parseInstant(text string) (time.Time, bool) {
	m := looseTime.FindStringSubmatch(text)
	if m == nil || strings.HasPrefix(text, "0000") {
		return time.Time{}, false
	}
	for i, absent := range []string{2: "00:00", 3: ":00", 4: "+00", 5: "00"} {
		if m[i] == "" {
			m[i] = absent
		}
	}
	days := 0
	if m[2] == "24:00" && strings.Trim(m[3], ":.0") == "" { // The schema's other name for midnight.
		m[2], days = "00:00", 1
	}
	instant, err := time.Parse(time.RFC3339, m[1]+"T"+m[2]+m[3]+m[4]+":"+m[5])
	return instant.UTC().AddDate(0, 0, days), err == nil
}

// String returns the time as it is written in a message.
func (t Time) String() string {
	if t.spelling != "" {
		return t.spelling
	}
	return t.UTC().Format(time.RFC3339Nano)
}

// AppendText appends String.
func (t Time) AppendText(b []byte) ([]byte, error) { return append(b, t.String()...), nil }

// MarshalText returns String.
func (t Time) MarshalText() ([]byte, error) { return t.AppendText(nil) }

// MarshalJSON returns String, quoted.
func (t Time) MarshalJSON() ([]byte, error) { return json.Marshal(t.String()) }

// UnmarshalText is ParseTime.
func (t *Time) UnmarshalText(text []byte) (err error) {
	*t, err = ParseTime(string(text))
	return err
}

// UnmarshalJSON is ParseTime for a JSON string.
func (t *Time) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) != nil {
		return fmt.Errorf(`the time %.60s is not a string such as "2030-01-31T12:00:00Z"`, data)
	}
	return t.UnmarshalText([]byte(text))
}
