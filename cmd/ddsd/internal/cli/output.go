package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/spf13/cobra"
)

// A printer writes results to standard output, and notes to standard error.
type printer struct {
	json       bool
	out, notes io.Writer
}

func (p *printer) addFlag(cmd *cobra.Command) {
	cmd.PersistentFlags().FuncP("output", "o", "print in this `FORMAT`: table or json (default table)", func(format string) error {
		if p.json = format == "json"; !p.json && format != "table" {
			return errors.New("it must be table or json")
		}
		return nil
	})
	_ = cmd.RegisterFlagCompletionFunc("output", cobra.FixedCompletions([]string{"table", "json"}, cobra.ShellCompDirectiveNoFileComp))
}

func (p *printer) open(cmd *cobra.Command) { p.out, p.notes = cmd.OutOrStdout(), cmd.ErrOrStderr() }

var padding = regexp.MustCompile(`(?m) +$`)

// print writes the value for a script, or what draw makes of it for a person.
func (p *printer) print(value any, draw func(*table)) error {
	if p.json {
		return p.printJSON(value, "  ")
	}
	var text bytes.Buffer
	t := &table{tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)}
	draw(t)
	_ = t.w.Flush() // It writes to memory.
	_, err := p.out.Write(padding.ReplaceAll(text.Bytes(), nil))
	return err
}

func (p *printer) printJSON(value any, indent string) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	if err := encoder.Encode(value); err != nil {
		return err
	}
	// JSON lets some control characters stand for themselves.
	_, err := io.WriteString(p.out, escape(text.String(), "\n", func(r rune) string { return fmt.Sprintf(`\u%04x`, r) }))
	return err
}

func (p *printer) note(format string, args ...any) {
	fmt.Fprintln(p.notes, harmless(fmt.Sprintf(format, args...)))
}

// A table aligns its rows, and makes all that it is given harmless.
type table struct{ w *tabwriter.Writer }

// row shows an empty cell as a dash, unless it is the last.
func (t *table) row(cells ...string) {
	shown := make([]string, len(cells))
	for i, cell := range cells {
		if shown[i] = harmless(cell); cell == "" && i < len(cells)-1 {
			shown[i] = "-"
		}
	}
	fmt.Fprintln(t.w, strings.Join(shown, "\t"))
}

func (t *table) line(format string, args ...any) { t.row(fmt.Sprintf(format, args...)) }

// field writes a label and its values, one a line, unless there are none.
func (t *table) field(label string, values ...string) {
	label += ":"
	for _, value := range values {
		if value != "" {
			t.row(label, value)
			label = " "
		}
	}
}

// harmless spells out whatever could steer a terminal, or forge a line or a column.
func harmless(text string) string { return harmlessExcept(text, "") }

func harmlessExcept(text, kept string) string {
	return escape(text, kept, func(r rune) string { return strings.Trim(strconv.QuoteRuneToASCII(r), "'") })
}

func escape(text, kept string, spell func(rune) string) string {
	var safe strings.Builder
	for _, r := range text { // A byte that is not UTF-8 comes as U+FFFD.
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) && !strings.ContainsRune(kept, r) {
			safe.WriteString(spell(r))
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String()
}

// printRaw writes bytes as they are to a file or a pipe, and harmlessly to a terminal.
func (p *printer) printRaw(data []byte) error {
	if isTerminal(p.out) {
		if !utf8.Valid(data) {
			return errors.New("the content is not UTF-8 text; send it to a file or a pipe")
		}
		text := strings.ReplaceAll(string(data), "\r\n", "\n")
		data = []byte(strings.TrimSuffix(harmlessExcept(text, "\n\t"), "\n") + "\n")
	}
	_, err := p.out.Write(data)
	return err
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	null, _ := os.Stat(os.DevNull)
	return err == nil && info.Mode()&os.ModeCharDevice != 0 && !os.SameFile(info, null)
}

// stamp spells a time in UTC, and the zero time as nothing.
func stamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}

// span rounds a duration to what a person wants to read.
func span(d time.Duration) string {
	switch seconds := int(max(d, 0).Round(time.Second).Seconds()); {
	case seconds < 120:
		return fmt.Sprintf("%ds", seconds)
	case seconds < 2*3600:
		return fmt.Sprintf("%dm", (seconds+30)/60)
	case seconds < 2*86400:
		return fmt.Sprintf("%dh", (seconds+1800)/3600)
	default:
		return fmt.Sprintf("%dd", (seconds+43200)/86400)
	}
}

// mapped returns what f makes of each item. It is never nil.
func mapped[T, U any](items []T, f func(T) U) []U {
	results := make([]U, len(items))
	for i, item := range items {
		results[i] = f(item)
	}
	return results
}
