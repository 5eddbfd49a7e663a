//go:build system

package console_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"ddsd/cmd/ddsd/internal/proctest"
)

func TestMain(m *testing.M) { proctest.Main(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A tab is a page in a browser of its own. Its test fails if the page logs
// anything but a refusal by an API: an exception, say, or a breach of the CSP.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func openTab(t *testing.T, url string) tab {
	t.Helper()
	chromium, err := exec.LookPath("chromium")
	if err != nil {
		t.Fatal(err)
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(chromium), chromedp.DisableGPU, chromedp.WindowSize(1280, 900),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("lang", "en-US"), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	browser, stopBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, stopTab := chromedp.NewContext(browser)
	var listening sync.WaitGroup
	t.Cleanup(func() {
		stopTab()
		stopBrowser()
		listening.Wait()
	})
	b := tab{t, ctx}
	b.do()
	messages := chromedp.Console(ctx)
	listening.Go(func() {
		for m, err := range messages {
			if err == nil && m.Type != "debug" && (m.Source != "network" || strings.Contains(m.URL, "/ui/")) {
				t.Errorf("the page logged: %s (%s:%d)", m, m.URL, m.Line+1)
			}
		}
	})
	b.do(chromedp.Navigate(url))
	return b
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func evaluate[T any](b tab, script string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script))
	if err != nil {
		b.t.Fatalf("%s: %v", script, err)
	}
	return value
}

// until waits for a JavaScript condition.
func (b tab) until(format string, args ...any) {
	b.t.Helper()
	condition := fmt.Sprintf(format, args...)
	proctest.Eventually(b.t, func() error {
		const outcome = `(%s) ? "" : "the page says:\n" + document.body.innerText`
		page, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](fmt.Sprintf(outcome, condition)))
		if err != nil || page != "" {
			return fmt.Errorf("waited for %s: %v; %s", condition, err, page) //nolint:errorlint // It may be nil.
		}
		return nil
	})
}

// see waits until an element shows each of the phrases.
func (b tab) see(selector string, phrases ...string) {
	b.t.Helper()
	b.until(`document.querySelector(%q)?.checkVisibility()`, selector)
	for _, phrase := range phrases {
		b.until(`[...document.querySelectorAll(%q)].some(e => e.checkVisibility() && e.textContent.includes(%q))`, selector, phrase)
	}
}

func (b tab) text(selector string) string {
	b.t.Helper()
	return evaluate[string](b, fmt.Sprintf(`document.querySelector(%q).innerText`, selector))
}

// visit follows a link to a view of the page that is open.
func (b tab) visit(fragment string) {
	b.t.Helper()
	evaluate[string](b, fmt.Sprintf(`location.hash = %q`, fragment))
}

func (b tab) click(selector string) {
	b.t.Helper()
	b.see(selector)
	b.until(`document.querySelector(%q).ariaDisabled !== "true"`, selector)
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

func (b tab) press(keys string) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(keys))
}

// fill pastes over what a field holds.
func (b tab) fill(selector, text string) {
	b.t.Helper()
	b.see(selector)
	b.until(`(e => (e.focus(), e.select(), e === document.activeElement))(document.querySelector(%q))`, selector)
	must(chromedp.Call(b.ctx, input.InsertText, input.InsertTextParams{Text: text}))
}

// choose sets a control whose picker is the browser's own.
func (b tab) choose(selector, value string) {
	b.t.Helper()
	b.until(`(e => e && (e.value = %[2]q, e.value === %[2]q) && e.dispatchEvent(new Event("input", {bubbles: true})))(document.querySelector(%[1]q))`, selector, value)
}

// tabTo presses Tab until the focus is on the element, and wants the focus to show.
func (b tab) tabTo(selector string) {
	b.t.Helper()
	b.see(selector)
	for range 50 {
		if evaluate[bool](b, fmt.Sprintf(`document.activeElement.matches(%q)`, selector)) {
			b.until(`getComputedStyle(document.activeElement).outlineStyle !== "none"`)
			return
		}
		b.press(kb.Tab)
	}
	b.t.Fatalf("Tab does not reach %s", selector)
}

func (b tab) preferDark() {
	dark := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}}
	must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: dark}))
}

// lit waits until just these links light up on the map.
func (b tab) lit(links ...string) {
	b.t.Helper()
	b.until(`[...document.querySelectorAll(".canvas .link.lit")].map(e => e.dataset.id).sort().join(" ") === %q`, strings.Join(slices.Sorted(slices.Values(links)), " "))
}

// photograph saves the page if DDSD_SCREENSHOTS names a directory.
func (b tab) photograph(name string) {
	if dir := os.Getenv("DDSD_SCREENSHOTS"); dir != "" {
		if err := os.WriteFile(filepath.Join(dir, name+".png"), must(chromedp.Run(b.ctx, chromedp.FullScreenshot(100))), 0o600); err != nil {
			b.t.Error(err)
		}
	}
}
