package node

import (
	"net/http"

	"ddsd/cmd/ddsd/internal/access"
	"ddsd/internal/identity"
)

// BackupPath is where an admin gets a snapshot of the store.
const BackupPath = "/backup"

func (n *Node) serveBackup(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodGet {
		w.Header().Set("Allow", http.MethodGet)
		access.PlainText(w, r, http.StatusMethodNotAllowed, "use GET")
		return
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Disposition", `attachment; filename="ddsd.backup"`)
	w.Header().Set("Cache-Control", "no-store")
	caller := identity.From(r.Context()).Name
	if err := n.store.Backup(w); err != nil {
		n.log.Warn("a backup failed", "caller", caller, "error", err)
		// The status has gone out, so only a broken reply can tell the caller.
		panic(http.ErrAbortHandler)
	}
	n.log.Info("sent a backup", "caller", caller)
}
