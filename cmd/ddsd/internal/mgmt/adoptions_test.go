package mgmt

import (
	"fmt"
	"testing"

	"ddsd/cmd/ddsd/internal/mgmt/model"
)

func TestAdoption(t *testing.T) {
	federation(t, func(t *testing.T, north, central *node) {
		first, second := central.order(owner, 100), central.order(owner, 101)
		central.stop()
		all, one := fmt.Sprintf(`{"home": %q}`, central.nsa()), fmt.Sprintf(`{"home": %q, "serviceId": %q}`, central.nsa(), first)
		north.call(owner, "POST", "adoptions", all).want(403)
		north.call(admin, "POST", "adoptions", `{}`).want(422, "home")
		for _, step := range []struct {
			body string
			want []string
		}{{one, []string{first}}, {all, []string{second}}, {all, []string{}}} {
			expect(t, step.body, decode[model.Adoption](north.call(admin, "POST", "adoptions", step.body).want(200)).Services, step.want)
		}
		north.call(admin, "POST", "adoptions", one).want(422, "is not the home")
		expect(t, "the home", get[model.Service](north, owner, "services/"+second).Home, north.nsa())
	})
}
