package cli

import (
	"slices"

	"github.com/spf13/cobra"
)

// groups arrange the root's help. Any other command is listed after them.
var groups = []struct {
	title    string
	commands []string
}{
	{"Run a node:", []string{"serve", "demo", "check", "backup", "restore", "import"}},
	{"Order services:", []string{"ports", "path", "l2vpn"}},
	{"Look after a node:", []string{"status", "peers", "docs"}},
	{"Identify callers:", []string{"pki", "token"}},
}

func arrange(root *cobra.Command) {
	root.Example = `  ddsd demo
  ddsd status --node http://127.0.0.1:8401
  ddsd l2vpn create --name "Telescope to archive" oslo:2=400 rome:2=any --wait`
	for _, group := range groups {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range root.Commands() {
			if slices.Contains(group.commands, cmd.Name()) {
				cmd.GroupID = group.title
			}
		}
	}
}
