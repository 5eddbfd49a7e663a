package cli

import (
	"context"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

// completionWait keeps a dead node from hanging the shell.
const completionWait = 3 * time.Second

// shellSpecial matches what a shell might expand. Names come from other people,
// and completion scripts pass them through eval.
var shellSpecial = regexp.MustCompile(`[^\pL\pN_.:+/@=,-]+`)

// addCompletion comes after SetOut, since cobra's command keeps the writer.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	if cmd, _, err := root.Find([]string{"completion"}); err == nil {
		// Otherwise a mistyped shell would be given the help text to source.
		cmd.RunE = showHelp
		cmd.Example = "  source <(ddsd completion bash)"
	}
}

// A suggestion is a word to complete, and what it stands for.
type suggestion struct{ word, about string }

// complete offers those of the node's suggestions that start with what was typed.
func (r *remote) complete(suggest func(context.Context) ([]suggestion, error)) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, typed string) (words []string, _ cobra.ShellCompDirective) {
		ctx, cancel := context.WithTimeout(cmd.Context(), completionWait)
		defer cancel()
		var suggestions []suggestion
		var err error
		if r.node, err = r.options.Open(); err == nil {
			suggestions, _ = suggest(ctx) // There is nowhere to show an error.
		}
		directive := cobra.ShellCompDirectiveNoFileComp
		for _, s := range suggestions {
			if s.word == "" || !strings.HasPrefix(s.word, typed) || shellSpecial.MatchString(s.word) {
				continue
			}
			words = append(words, cobra.CompletionWithDesc(s.word, shellSpecial.ReplaceAllString(s.about, " ")))
			if strings.HasSuffix(s.word, "=") {
				directive |= cobra.ShellCompDirectiveNoSpace
			}
		}
		return words, directive
	}
}

// firstThen completes the first argument one way, and the rest another.
func firstThen(first, rest cobra.CompletionFunc) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) == 0 {
			return first(cmd, args, typed)
		}
		return rest(cmd, args, typed)
	}
}
