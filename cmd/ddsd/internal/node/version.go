package node

import (
	"runtime/debug"
	"strings"
)

// Version is set when a release is linked. Otherwise it is what Go recorded of the checkout.
var Version string

func init() {
	if Version != "" {
		return
	}
	Version = "devel"
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		Version = info.Main.Version[1:]
	}
}
