package vlan

import "testing"

// Whatever is accepted lies within the ids, and reads back from its own spelling.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"50", " 50 : 55", "ANY", "untagged", "all", "4096", "-1:"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		spec, err := Parse(text)
		if err != nil {
			return
		}
		if again, err := Parse(spec.String()); again != spec || spec.First < 0 || spec.First > spec.Last || spec.Last > MaxTag {
			t.Errorf("%q is %#v, and then %#v, %v", text, spec, again, err)
		}
	})
}
