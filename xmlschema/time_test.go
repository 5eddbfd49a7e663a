package xmlschema

import (
	"testing"

	"pgregory.net/rapid"
)

func TestTheUsualSpellingOfATimeReadsAsAnyOther(t *testing.T) {
	if _, ok := parseUsual("2030-01-31T12:00:00.250Z"); !ok {
		t.Error("the usual spelling takes the long way")
	}
	spellings := rapid.StringMatching(`(0000|0001|2030)-(02|12)-(01|30)T(1|01|23|24):00:(00|59|60)([.,]\d{0,11})?(Z|Z|z|\+15:00)`)
	rapid.Check(t, func(t *rapid.T) {
		text := spellings.Draw(t, "text")
		want, valid := parseInstant(text)
		if got, usual := parseUsual(text); usual && (!valid || got != want || !schemaTime.MatchString(text)) {
			t.Fatalf("got %v, want %v (valid: %t)", got, want, valid)
		}
	})
}
