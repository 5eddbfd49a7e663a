package drivertest

import (
	"fmt"
	"slices"
	"sync"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/path"
)

var clauses = []struct {
	name  string
	check func(*bench)
}{
	{"builds and removes every shape it claims", everyShape},
	{"changes a circuit from shape to shape", changes},
	{"leaves alone a circuit that is right", keepsWhatIsRight},
	{"keeps services apart", keepsServicesApart},
	{"carries on after a restart", restarts},
	{"notices and rebuilds what was lost", rebuilds},
	{"works on services concurrently", concurrently},
}

// The ids differ only at the end, so that a driver cannot go by a prefix.
func serviceID(n int) string { return fmt.Sprintf("5f0c1d52-7a3e-4b6f-9c88-%012d", n) }

var one, other = serviceID(1), serviceID(2)

// shapes returns the kinds of circuit that the driver says it can build.
func (b *bench) shapes() []path.Circuit {
	tag, span, single := vlan.Tag, vlan.Range(200, 203), vlan.Range(300, 300)
	near, second := b.Near[0], b.Near[1]
	inTransit := b.across(tag(150), on(near, tag(151)), on(b.Border, tag(152)))
	inTransit.Ends[0].Link, inTransit.Wrapped = b.Border.Link+"-2", true
	all := []path.Circuit{
		b.tagged(100),
		b.across(tag(100), on(near, tag(100)), on(b.Border, tag(101))),
		b.across(tag(110), on(near, tag(111)), on(b.Far, tag(112))),
		b.local(tag(120), tag(121)),
		b.local(tag(121), tag(120)),
		{Domain: b.Domain, Ends: []path.End{on(near, tag(130)), on(near, tag(131))}},
		b.local(vlan.Untagged, vlan.Untagged),
		b.across(tag(140), on(near, vlan.Untagged), on(b.Border, tag(141))),
		b.across(span, on(near, span), on(b.Border, span)),
		b.local(span, span),
		b.local(vlan.Range(202, 205), vlan.Range(202, 205)),
		b.local(single, single),
		b.local(vlan.All, vlan.All),
		b.across(tag(160), on(near, vlan.All), on(b.Far, vlan.All)),
		b.across(tag(161), on(near, vlan.All), on(b.Border, tag(162))),
		inTransit,
		b.across(tag(170), on(near, tag(171)), on(second, tag(172)), on(b.Border, tag(173))),
	}
	abilities := b.driver.Abilities()
	if err := abilities.Check(all[0]); err != nil || abilities.Driver == "" {
		b.Fatalf("a driver has a name and carries single tags, but its abilities are %+v", abilities)
	}
	return slices.DeleteFunc(all, func(c path.Circuit) bool { return abilities.Check(c) != nil })
}

func everyShape(b *bench) {
	b.apply(one) // There is nothing to remove yet.
	for _, c := range b.shapes() {
		ids := b.apply(one, c)
		b.expect(standing{one: ids})
		b.same("applied again", b.apply(one, c), ids)
		b.apply(one)
		b.carried(false, c)
		b.expect(nil)
	}
}

func changes(b *bench) {
	shapes := b.shapes()
	for _, c := range append(shapes, b.tagged(900)) {
		b.expect(standing{one: b.apply(one, c)})
	}
	b.carried(false, shapes...)
}

func keepsWhatIsRight(b *bench) {
	kept, added := b.tagged(100), b.local(vlan.Tag(200), vlan.Tag(201))
	keptIDs := b.apply(one, kept)
	both := b.apply(one, added, kept)
	b.expect(standing{one: both})
	split := len(both) - len(keptIDs)
	b.same("the circuit that stayed, now second", both[split:], keptIDs)
	b.same("the circuit that was added, now alone", b.apply(one, added), both[:split])
	b.carried(false, kept)
}

func keepsServicesApart(b *bench) {
	first, second := b.apply(one, b.tagged(100)), b.apply(other, b.tagged(101))
	b.expect(standing{one: first, other: second})
	b.expect(standing{one: b.apply(one, b.tagged(102)), other: second})
	b.apply(one)
	b.expect(standing{other: second})
	b.carried(true, b.tagged(101))
	// What one service gave up, another can have.
	b.expect(standing{other: b.apply(other, b.tagged(102))})
}

func restarts(b *bench) {
	before := standing{one: b.apply(one, b.tagged(100)), other: b.apply(other, b.tagged(101))}
	b.driver = b.Open()
	if !b.Volatile {
		b.expect(before)
	}
	b.driver = b.Open() // Apply must not depend on an earlier Survey.
	b.same("applied after a restart", b.apply(one, b.tagged(100)), before[one])
	b.apply(other)
	b.carried(false, b.tagged(101))
	b.expect(standing{one: before[one]})
}

func rebuilds(b *bench) {
	circuits := []path.Circuit{b.tagged(100), b.tagged(101)}
	ids := b.apply(one, circuits...)
	if b.Lose != nil {
		b.Lose(one)
		if slices.Equal(sorted(b.survey()[one].IDs), sorted(ids)) {
			b.Fatal("Survey does not show the loss")
		}
	}
	b.expect(standing{one: b.apply(one, circuits...)})
}

func concurrently(b *bench) {
	const services = 8
	ids, errs := make([][]string, services), make([]error, 2*services)
	var calls sync.WaitGroup
	for i := range services {
		calls.Go(func() {
			ids[i], errs[i] = b.driver.Apply(b.Context(), serviceID(i), []path.Circuit{b.tagged(100 + i)})
		})
		calls.Go(func() { _, errs[services+i] = b.driver.Survey(b.Context()) })
	}
	calls.Wait()
	for _, err := range errs {
		if err != nil {
			b.Fatal(err)
		}
	}
	want := standing{}
	for i := range services {
		want[serviceID(i)] = ids[i]
		b.carried(true, b.tagged(100+i))
	}
	b.expect(want)
}
