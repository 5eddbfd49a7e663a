package vlan

import (
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// anyTag favours the edges of words and of the whole range, and strays outside it.
var anyTag = rapid.OneOf(rapid.IntRange(-3, 200), rapid.IntRange(MaxTag-130, MaxTag+3),
	rapid.SampledFrom([]int{0, 63, 64, 127, 128, MaxTag}))

type model map[int]bool

func drawSet(t *rapid.T) (Set, model) {
	var s Set
	m := model{}
	for range rapid.IntRange(0, 4).Draw(t, "ranges") {
		first := anyTag.Draw(t, "first")
		last := first + rapid.IntRange(-2, 200).Draw(t, "length")
		s.Add(first, last)
		for tag := first; tag <= last; tag++ {
			if tag >= 0 && tag <= 4095 {
				m[tag] = true
			}
		}
	}
	return s, m
}

func agree(t *rapid.T, s Set, m model) {
	want := slices.Sorted(maps.Keys(m))
	if got := slices.Collect(s.Tags()); !slices.Equal(got, want) || s.Empty() != (len(m) == 0) {
		t.Fatalf("tags %v (empty: %v), want %v", got, s.Empty(), want)
	}
	if tag := anyTag.Draw(t, "probe"); s.Has(tag) != m[tag] {
		t.Fatalf("Has(%d) is %v", tag, s.Has(tag))
	}
	var spanned []int
	for _, r := range s.Ranges() {
		if m[r[0]-1] || m[r[1]+1] {
			t.Fatalf("range %v stops short", r)
		}
		for tag := r[0]; tag <= r[1]; tag++ {
			spanned = append(spanned, tag)
		}
	}
	if !slices.Equal(spanned, want) {
		t.Fatalf("ranges %v, want the tags %v", s.Ranges(), want)
	}
}

func TestSetAgreesWithAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, m := drawSet(t)
		agree(t, s, m)
		for _, operation := range rapid.SliceOfN(rapid.SampledFrom([]string{"keep", "remove", "merge"}), 1, 4).Draw(t, "operations") {
			other, otherModel := drawSet(t)
			switch operation {
			case "keep":
				s.Keep(&other)
				maps.DeleteFunc(m, func(tag int, _ bool) bool { return !otherModel[tag] })
			case "remove":
				s.Remove(&other)
				maps.DeleteFunc(m, func(tag int, _ bool) bool { return otherModel[tag] })
			case "merge":
				s.Merge(&other)
				maps.Copy(m, otherModel)
			}
			agree(t, s, m)
			covers := true
			for tag := range otherModel {
				covers = covers && m[tag]
			}
			if s.Covers(&other) != covers {
				t.Fatalf("%v covers %v: want %v", &s, &other, covers)
			}
		}
	})
}

func TestSetString(t *testing.T) {
	mixed := Between(1, 99)
	mixed.Add(200, 200)
	for want, s := range map[string]Set{"": Between(5, 4), "1-99,200": mixed, "0-4095": Between(-1, 5000)} {
		if s.String() != want {
			t.Errorf("got %q, want %q", s.String(), want)
		}
	}
}

func TestTagsStopsEarly(t *testing.T) {
	s := Between(63, 200)
	var seen []int
	s.Tags()(func(tag int) bool { seen = append(seen, tag); return false })
	if !slices.Equal(seen, []int{63}) {
		t.Errorf("yielded %v", seen)
	}
}
