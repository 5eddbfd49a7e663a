package sdx_test

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"ddsd/internal/httplimit"
	"ddsd/internal/identity"
	"ddsd/provisioning/internal/driver/sdx"
	"ddsd/provisioning/internal/driver/sdx/oxptest"
)

var (
	sound = oxptest.SampleTopology(domain, "", "")
	// broken has the same version and timestamp.
	broken = bytes.Replace(sound, []byte(`"status": "up"`), []byte(`"status": "down"`), 1)

	admin, stranger = identity.Trusted(), identity.Caller{}
)

// watch returns a function that gives the latest report: a topology or an error.
func (r *rig) watch() (latest func() string) {
	var mu sync.Mutex
	var report string
	go r.driver.Watch(r.Context(), func(data []byte, err error) {
		mu.Lock()
		defer mu.Unlock()
		if report = string(data); err != nil {
			report = err.Error()
		}
	})
	synctest.Wait()
	return func() string {
		synctest.Wait()
		mu.Lock()
		defer mu.Unlock()
		return report
	}
}

func push(to sdx.Pushes, caller identity.Caller, body []byte) *httptest.ResponseRecorder {
	req := httptest.NewRequest(http.MethodPost, sdx.PushPath, bytes.NewReader(body))
	ctx := httplimit.With(identity.With(req.Context(), caller), httplimit.Limits{Body: 1 << 16})
	reply := httptest.NewRecorder()
	to.ServeHTTP(reply, req.WithContext(ctx))
	return reply
}

func (r *rig) push(caller identity.Caller, body []byte) {
	r.Helper()
	r.equal("status of the push", push(sdx.Pushes{r.driver}, caller, body).Code, http.StatusOK)
}

func TestPullsFollowContentNotVersion(t *testing.T) {
	eachFlavor(t, func(r *rig) {
		r.oxp.SetTopology(nil)
		latest := r.watch()
		r.equal("report", latest(), "the orchestrator has no nodes yet")
		r.oxp.SetTopology(sound)
		time.Sleep(time.Second)
		r.equal("report", latest(), string(sound))
		r.oxp.SetTopology(broken)
		time.Sleep(10 * time.Second)
		r.equal("report", latest(), string(broken))
		r.equal("pulls", r.oxp.Calls(oxptest.Topology), 3)
	})
}

func TestPullsBackOff(t *testing.T) {
	run(t, sdx.Options{PullEvery: time.Minute}, func(r *rig) {
		r.oxp.Inject(oxptest.Fault{Status: http.StatusFailedDependency, Words: "cannot convert", Times: 4})
		latest := r.watch()
		time.Sleep(14 * time.Second) // The tries are at 0, 1, 3, 7 and 15 s.
		r.equal("report", latest(), "the orchestrator answered 424: cannot convert")
		time.Sleep(time.Second)
		r.equal("report", latest(), string(sound))
		time.Sleep(59 * time.Second)
		r.equal("pulls", r.oxp.Calls(oxptest.Topology), 5)
	})
}

func TestSlowPullDoesNotOverwriteAPush(t *testing.T) {
	run(t, sdx.Options{}, func(r *rig) {
		latest := r.watch()
		r.oxp.Inject(oxptest.Fault{ReplyDelay: 5 * time.Second, Times: 1})
		time.Sleep(11 * time.Second)
		r.push(admin, broken)
		r.equal("report", latest(), string(broken))
		time.Sleep(5 * time.Second)
		r.equal("report after the slow pull", latest(), string(broken))
		time.Sleep(10 * time.Second)
		r.equal("report after the next pull", latest(), string(sound))
	})
}

func TestPushFromOthersIsOnlyAHint(t *testing.T) {
	run(t, sdx.Options{PullEvery: time.Hour}, func(r *rig) {
		latest := r.watch()
		for range 30 {
			time.Sleep(100 * time.Millisecond)
			r.push(stranger, broken)
			r.push(identity.Caller{Roles: []identity.Role{identity.Member, identity.Write, identity.User}}, broken)
			r.equal("report", latest(), string(sound))
		}
		r.equal("pulls in 3 s", r.oxp.Calls(oxptest.Topology), 4)

		time.Sleep(time.Minute)
		r.oxp.SetTopology(broken)
		r.push(stranger, sound)
		r.equal("report", latest(), string(broken))
	})
}

func TestPushFindsItsOrchestrator(t *testing.T) {
	run(t, sdx.Options{PullEvery: time.Hour}, func(first *rig) {
		dead, second := newRig(first.T, sdx.Options{}), newRig(first.T, sdx.Options{PullEvery: time.Hour})
		dead.net.Serve("oxp", nil)
		second.oxp.SetTopology(nil)
		dead.watch()
		firstReport, secondReport := first.watch(), second.watch()
		time.Sleep(10 * time.Minute)

		// The second has only now got its nodes, so no pull has shown its domain.
		theirs := oxptest.SampleTopology("example.net", "", "")
		second.oxp.SetTopology(theirs)
		first.equal("status", push(sdx.Pushes{first.driver, dead.driver, second.driver}, admin, theirs).Code, http.StatusOK)
		first.equal("reports", []string{firstReport(), secondReport()}, []string{string(sound), string(theirs)})
	})
}

func TestBadPushes(t *testing.T) {
	run(t, sdx.Options{}, func(r *rig) {
		latest := r.watch()
		for _, c := range []struct {
			body   string
			status int
			words  string
		}{
			{"", 400, "not an SDX topology"},
			{string(sound[:200]), 400, "not an SDX topology"},
			{"{\n\"id\": 7}", 400, "line 2: a JSON number is out of place"},
			{"{\n\"id\": \"a\",}", 400, "line 2: invalid character '}'"},
			{"{}", 400, "no nodes yet"},
			{`{"nodes": [{}]}`, 400, "has no id"},
			{string(oxptest.SampleTopology("example.net", "", "")), 400, "is not the domain of an orchestrator"},
			{strings.Repeat(" ", 1<<17), 413, "larger than the limit"},
		} {
			for _, caller := range []identity.Caller{admin, stranger} {
				if reply := push(sdx.Pushes{r.driver}, caller, []byte(c.body)); reply.Code != c.status || !strings.Contains(reply.Body.String(), c.words) {
					r.Errorf("%.20q: %d %s, want %d %s", c.body, reply.Code, reply.Body, c.status, c.words)
				}
			}
		}
		r.equal("report", latest(), string(sound))
		r.equal("status with no orchestrator", push(nil, admin, sound).Code, http.StatusBadRequest)
		r.push(admin, append([]byte("\ufeff"), sound...))
	})
}
