package cli

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// Go lets the heap double between collections. With a large federation's graph
// in it, that would be gigabytes of garbage.
const (
	garbageAllowance = 256 << 20
	leastGCPercent   = 25
	defaultGCPercent = 100
)

// limitGarbage has a large heap collected more often, unless GOGC says otherwise.
func limitGarbage(ctx context.Context) {
	if os.Getenv("GOGC") != "" {
		return
	}
	live, percent := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}, defaultGCPercent
	onEach(ctx, time.Tick(time.Second), func() {
		metrics.Read(live)
		if wanted := gcPercent(live[0].Value.Uint64()); wanted != percent {
			percent = wanted
			debug.SetGCPercent(percent)
		}
	})
}

func gcPercent(liveBytes uint64) int {
	return max(int(defaultGCPercent*garbageAllowance/max(liveBytes, garbageAllowance)), leastGCPercent)
}
