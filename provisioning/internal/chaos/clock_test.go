package chaos

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestClockSetBackDoesNotUndoAStart(t *testing.T) {
	s := newSite(t)
	n := s.node("a", storedNode, storedListener)
	check(os.WriteFile(filepath.Join(n.dir, "ddsd.yaml"), []byte("{listen: '"+storedNode+"', data: data, domains: [{topology: domain.json}]}"), 0o600))
	n.start()
	s.get(n, "/readyz", "ok")
	start := time.Now().Add(time.Hour).UTC().Format(time.RFC3339)
	path := s.create(n, "/l2vpn/1.0", strings.Replace(localOrder, "{", fmt.Sprintf(`{"scheduling": {"start_time": %q},`, start), 1))
	for _, skew := range []time.Duration{2 * time.Hour, 0} {
		n.kill()
		n.setClock(skew)
		n.start()
		s.get(n, "/readyz", "ok")
		// The change has both the home and the ledger look at the service again.
		s.send(n, http.StatusCreated, http.MethodPatch, path, fmt.Sprintf(`{"description": "%v"}`, skew))
		s.get(n, path, `"status":"up"`)
		s.get(n, path, `"state":"active"`)
	}
}
