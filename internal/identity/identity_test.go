package identity

import (
	"reflect"
	"slices"
	"testing"
)

var allRoles = []Role{Read, Write, Subscribe, Peer, Member, User, Admin}

func holding(roles ...Role) Caller { return Caller{Name: "physics", Roles: roles} }

func rights(c Caller) []Role {
	return slices.DeleteFunc(slices.Clone(allRoles), func(r Role) bool { return !c.Has(r) })
}

func TestRolesImplyExactlyThese(t *testing.T) {
	for _, c := range []struct {
		caller Caller
		want   []Role
	}{
		{Caller{}, nil},
		{holding("root"), nil},
		{holding(Read), []Role{Read}},
		{holding(Write), []Role{Read, Write}},
		{holding(Subscribe), []Role{Read, Subscribe}},
		{holding(Peer), []Role{Read, Subscribe, Peer}},
		{holding(Member), []Role{Read, Subscribe, Peer, Member}},
		{holding(User), []Role{User}},
		{holding(User, Write), []Role{Read, Write, User}},
		{holding(Admin), allRoles},
		{Trusted(), allRoles},
	} {
		if got := rights(c.caller); !slices.Equal(got, c.want) {
			t.Errorf("%v gives %v, want %v", c.caller.Roles, got, c.want)
		}
	}
}

func TestMayWrite(t *testing.T) {
	for _, c := range []struct {
		role        Role
		nsas, types []string
		want        bool
	}{
		{Write, nil, nil, true},
		{Write, []string{"other", "nsa"}, []string{"type"}, true},
		{Write, []string{"other"}, nil, false},
		{Write, []string{"ns"}, nil, false},
		{Write, []string{"nsa"}, []string{"other"}, false},
		{Write, []string{"type"}, []string{"nsa"}, false},
		{Member, []string{"nsa"}, []string{"type"}, false},
		{Admin, []string{"other"}, []string{"other"}, true},
	} {
		caller := Caller{Roles: []Role{c.role}, NSAs: c.nsas, Types: c.types}
		if caller.MayWrite("nsa", "type") != c.want {
			t.Errorf("%+v: want %v", caller, c.want)
		}
	}
}

func TestOwns(t *testing.T) {
	for _, c := range []struct {
		caller Caller
		owner  string
		want   bool
	}{
		{holding(User), "physics", true},
		{holding(User), "Physics", false},
		{holding(User, Member), "astronomy", false},
		{holding(Admin), "astronomy", true},
		{Caller{}, "", false},
	} {
		if c.caller.Owns(c.owner) != c.want {
			t.Errorf("%+v owns %q: want %v", c.caller, c.owner, c.want)
		}
	}
}

func TestContextCarriesTheLatestCaller(t *testing.T) {
	if got := From(t.Context()); !reflect.DeepEqual(got, Caller{}) {
		t.Errorf("a bare context has %+v", got)
	}
	if got := From(With(With(t.Context(), Trusted()), holding(User))); !reflect.DeepEqual(got, holding(User)) {
		t.Errorf("got %+v", got)
	}
}
