package booking

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
)

// The test world is small enough to check every hour and every tag.
const hours = 6

func hour(h int) time.Time { return time.Date(2030, 5, 1, h, 0, 0, 0, time.UTC) }

var anyUse = rapid.Custom(func(t *rapid.T) Use {
	u := Use{
		Service: rapid.SampledFrom([]string{"s1", "s2", "s3", "s4"}).Draw(t, "service"),
		Port:    rapid.SampledFrom([]string{"p1", "p2"}).Draw(t, "port"),
		Link:    rapid.SampledFrom([]string{"l1", "l2", ""}).Draw(t, "link"),
		VLAN: rapid.SampledFrom([]vlan.Spec{
			vlan.Tag(1), vlan.Tag(2), vlan.Tag(4), vlan.Range(1, 2), vlan.Range(2, 3), vlan.Untagged, vlan.All,
		}).Draw(t, "vlan"),
		Bandwidth: float64(rapid.IntRange(0, 9).Draw(t, "bandwidth")),
		Leaving:   rapid.Bool().Draw(t, "leaving"),
	}
	start := rapid.IntRange(0, hours-1).Draw(t, "start")
	if start > 0 {
		u.Window.Start = hour(start)
	}
	if end := rapid.IntRange(start+1, hours).Draw(t, "end"); end < hours {
		u.Window.End = hour(end)
	}
	return u
})

func during(w l2vpn.Window, h int) bool {
	return !hour(h).Before(w.Start) && (w.End.IsZero() || hour(h).Before(w.End))
}

// bruteForce answers the index's three questions hour by hour.
func bruteForce(all []Use, wanted Use) (taken vlan.Set, clashes []Use, peak float64) {
	for h := range hours {
		perService := map[string]float64{}
		for _, u := range all {
			if u.Service == wanted.Service || !during(u.Window, h) || !during(wanted.Window, h) {
				continue
			}
			if u.Link != "" && u.Link == wanted.Link {
				perService[u.Service] = max(perService[u.Service], u.Bandwidth)
			}
			if u.Port == wanted.Port {
				tags, shared := u.VLAN.Set(), wanted.VLAN.Set()
				taken.Merge(&tags)
				if shared.Keep(&tags); !shared.Empty() {
					clashes = append(clashes, u)
				}
			}
		}
		var load float64
		for _, bandwidth := range perService {
			load += bandwidth
		}
		peak = max(peak, load)
	}
	return taken, clashes, peak
}

func checkQueries(t *rapid.T, x *Index, all []Use, wanted Use) {
	taken, clashes, peak := bruteForce(all, wanted)
	if got := x.Taken(wanted.Port, wanted.Window, wanted.Service); got != taken {
		t.Fatalf("Taken is %v, want %v", &got, &taken)
	}
	if got := x.Booked(wanted.Link, wanted.Window, wanted.Service); got != peak {
		t.Fatalf("Booked is %v, want %v", got, peak)
	}
	if staying := slices.DeleteFunc(slices.Clone(clashes), func(u Use) bool { return u.Leaving }); len(staying) > 0 {
		clashes = staying
	}
	if got := x.Clash(wanted); (got == nil) != (len(clashes) == 0) || got != nil && !slices.Contains(clashes, *got) {
		t.Fatalf("Clash is %v, want one of %v", got, clashes)
	}
}

func TestIndexAgreesWithBruteForce(t *testing.T) {
	holders := []string{"h1", "h2", "h3"}
	rapid.Check(t, func(t *rapid.T) {
		var x Index
		model := map[string][]Use{}
		for range 12 {
			var all []Use
			for _, holder := range holders {
				all = append(all, model[holder]...)
			}
			for range 3 {
				checkQueries(t, &x, all, anyUse.Draw(t, "wanted"))
			}
			holder := rapid.SampledFrom(holders).Draw(t, "holder")
			if rapid.IntRange(0, 4).Draw(t, "unchanged if 4") < 4 {
				model[holder] = rapid.SliceOfN(anyUse, 0, 6).Draw(t, "uses")
			}
			x.Set(holder, slices.Clone(model[holder]))
		}
		for _, holder := range holders {
			x.Set(holder, nil)
		}
		if len(x.byHolder)+len(x.byPort)+len(x.byLink) != 0 {
			t.Fatalf("an emptied index keeps %+v", x)
		}
	})
}
