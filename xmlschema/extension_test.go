package xmlschema

import (
	"strings"
	"testing"

	"ddsd/internal/parselimit"
)

// JSON carries each extension element as one string, but XML counts their items together.
func TestAcceptedExtensionsCanBeReadBackAndPassedOn(t *testing.T) {
	parselimit.Set(0, 1000)
	t.Cleanup(func() { parselimit.Set(0, 0) })
	extend := func(elements, itemsEach int) Document {
		d := tidyDocument(t)
		d.Elements = nil
		for range elements {
			d.Elements = append(d.Elements, `<a xmlns="urn:a">`+strings.Repeat("<b/>", itemsEach-2)+"</a>")
		}
		return d
	}
	most := extend(2, 250)
	survivesBothForms(t, Notifications{"urn:p", "s", "/s", []Notification{{most.Version, EventNew, most}}, nil})
	for _, d := range []Document{extend(1, 501), extend(1, 995), extend(5, 250)} {
		if _, err := d.Pack(); err == nil || !strings.Contains(err.Error(), "more items than the limit of 500") {
			t.Errorf("%d elements of %d bytes: got %v", len(d.Elements), len(d.Elements[0]), err)
		}
	}
}
