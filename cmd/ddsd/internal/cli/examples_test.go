package cli

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

var (
	// invocation ends where the shell would end the command.
	invocation = regexp.MustCompile(`(?m)(?:^ *(?:\$ |sudo )?|[(|] ?)ddsd((?: +(?:"[^"]*"|'[^']*'|[^\s"'|)>#;&])+)+)`)
	shellWord  = regexp.MustCompile(`(?:"[^"]*"|'[^']*'|\S)+`)
)

// parse goes as far as cobra does before it runs a command.
func parse(line string) (*cobra.Command, error) {
	root := rootCommand()
	addCompletion(root)
	words := mapped(shellWord.FindAllString(line, -1), func(word string) string { return strings.Trim(word, `"'`) })
	cmd, rest, err := root.Find(words)
	if err != nil {
		return cmd, err
	}
	if err := cmd.ParseFlags(rest); err != nil {
		return cmd, err
	}
	if !cmd.Runnable() {
		return cmd, fmt.Errorf("%s needs a command", cmd.CommandPath())
	}
	return cmd, cmp.Or(cmd.ValidateArgs(cmd.Flags().Args()), cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
}

// parseAll returns the command that each invocation in the text runs.
func parseAll(t *testing.T, text string) (paths []string) {
	for _, match := range invocation.FindAllStringSubmatch(strings.ReplaceAll(text, "\\\n", " "), -1) {
		cmd, err := parse(match[1])
		if err != nil {
			t.Errorf("ddsd%s: %v", match[1], err)
		}
		paths = append(paths, cmd.CommandPath())
	}
	return paths
}

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		if own := where(parseAll(t, cmd.Example), func(path string) bool { return strings.HasPrefix(path, cmd.CommandPath()) }); len(own) == 0 {
			t.Errorf("%s has no example of itself", cmd.CommandPath())
		}
		for _, child := range cmd.Commands() {
			visit(child)
		}
	}
	visit(rootCommand())
}

func TestTheManualsCommandsParse(t *testing.T) {
	page, err := os.ReadFile("../../../../docs/cli.md")
	if paths := parseAll(t, string(page)); err != nil || len(paths) < 10 {
		t.Errorf("found %d commands: %v", len(paths), err)
	}
}

func TestMistakesAreFoundBeforeANodeIsAsked(t *testing.T) {
	for line, want := range map[string]string{
		"l2vpn lst":                                   "unknown command",
		"l2vpn show":                                  "an argument is missing: ddsd l2vpn show SERVICE",
		"l2vpn show Night transfer":                   `"transfer" is an argument too many`,
		"completion bsh":                              "unknown command",
		"l2vpn create a=1 b=2":                        "--name",
		"l2vpn create -n x":                           "two or more endpoints",
		"l2vpn create -n x a=1":                       "at least two",
		"l2vpn create -n x a b":                       "PORT=VLAN",
		"l2vpn create -n x a=1 b=5000":                `"b=5000"`,
		"l2vpn create -n x a=1 b=1 --bandwidth 5G":    "whole number",
		"l2vpn create -n x a=1 b=1 --start 01/02/30":  "a time such as",
		"l2vpn create -n x a=1 b=1 --wait-timeout 30": "a duration",
		"l2vpn edit x --wait":                         "what to change",
		"l2vpn list --status fine":                    "the statuses are",
		"ports -o yaml":                               "table or json",
		"docs publish a --type t":                     "go together",
		"docs publish a --expires 2001-01-01":         "has passed",
		"docs watch --every 0s":                       "positive",
	} {
		if _, err := parse(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}
