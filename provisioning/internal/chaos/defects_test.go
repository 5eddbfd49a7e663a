package chaos

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// before puts a statement ahead of a line of the product, to run only in the
// nodes that are told to break that promise.
func before(promise error, file, line, statement string) patch {
	return patch{file, line, `if time.Broken == "` + promise.Error() + `" { ` + statement + " }\n" + line}
}

const learning = "\tif from == \"\" {\n\t\treturn slices.Repeat("

var mutants = map[error]patch{
	// A note's entry is acknowledged, and never reaches the disk.
	ErrNotDurable: before(ErrNotDurable, "dds/transaction.go", "\tif body != nil || st.next.Bodiless && !st.next.Signed {",
		`if st.next.Type == "`+noteType+`" { changes = nil }`),
	// Deletions from peers are dropped.
	ErrNotConvergent: before(ErrNotConvergent, "dds/publish.go", learning,
		`for i := range docs { if time.Until(docs[i].Expires.Time) < time.Minute/2 { docs[i].Version = xmlschema.Time{} } }`),
	// Times from peers are respelt.
	ErrTouched: before(ErrTouched, "dds/publish.go", learning,
		`for i := range docs { docs[i].Version = xmlschema.NewTime(docs[i].Version.UTC()) }`),
	// A ledger trusts the home's plan.
	ErrNotExclusive: before(ErrNotExclusive, "provisioning/internal/ledger/books.go", "\tpart.Window = part.Window.From(now)",
		`return nil, false`),
	// A ledger that starts clears its equipment, and then builds it all again.
	ErrNotFailStatic: before(ErrNotFailStatic, "provisioning/internal/ledger/ledger.go", "\t\tl.queue.Add(entry.Service)",
		`l.opts.Driver.Apply(ctx, entry.Service, nil)`),
	// A removal is reported and not made.
	ErrLeak: before(ErrLeak, "provisioning/internal/ledger/work.go", "\tids, err := l.opts.Driver.Apply(call, service, circuits)",
		`if part == 0 { l.work.update(service, func(j *job) { j.running, j.result = false, &result{} }); l.queue.Add(service); return }`),
}

// The mutants run only in make chaos, which would be late to learn of this.
func TestDefectsStillFitTheSource(t *testing.T) {
	for promise, p := range mutants {
		if n := strings.Count(string(must(os.ReadFile(filepath.Join("../../..", p.file)))), p.old); n != 1 {
			t.Errorf("%v: %s has %q %d times", promise, p.file, p.old, n)
		}
	}
}
