//go:build browser

package report

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// A browser collects what goes wrong in the page that it shows.
type browser struct {
	context.Context
	lock     sync.Mutex
	address  string
	problems []string
}

func startBrowser(t *testing.T) *browser {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	t.Cleanup(cancel)
	// No host can be reached, whatever a page asks for. The sandbox does not start as root, which CI is.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.NoSandbox, chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"))
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	if err := chromedp.Do(ctx, chromedp.Navigate("about:blank")); err != nil {
		t.Fatalf("cannot start Chromium: %v; install it", err)
	}
	b := &browser{Context: ctx}
	if err := chromedp.Listen(ctx, b.hear); err != nil {
		t.Fatal(err)
	}
	return b
}

func (b *browser) hear(event any) {
	b.lock.Lock()
	defer b.lock.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		if e.Request.URL != b.address && !strings.HasPrefix(e.Request.URL, "data:") {
			b.problems = append(b.problems, "request: "+e.Request.URL)
		}
	case *log.EventEntryAdded:
		b.problems = append(b.problems, "console: "+e.Entry.Text)
	case *runtime.EventExceptionThrown:
		b.problems = append(b.problems, "console: "+e.ExceptionDetails.Text)
	}
}

// measure opens what is collapsed, and returns how far the page overflows and how many texts stick out of their figures.
const measure = `document.querySelectorAll('details').forEach(d => d.open = true);
[document.documentElement.scrollWidth - document.documentElement.clientWidth,
 [...document.querySelectorAll('svg text')].filter(text => {
  const t = text.getBoundingClientRect(), s = text.ownerSVGElement.getBoundingClientRect();
  return t.left < s.left - 1 || t.right > s.right + 1 || t.top < s.top - 1 || t.bottom > s.bottom + 1;
 }).length]`

// inspect returns the problems of a page at the widths of a phone and a desk.
func (b *browser) inspect(t *testing.T, path string) string {
	t.Helper()
	address := (&url.URL{Scheme: "file", Path: path}).String()
	b.lock.Lock()
	b.address, b.problems = address, nil
	b.lock.Unlock()
	var problems []string
	for _, step := range []chromedp.Action[chromedp.Void]{
		chromedp.Steps(chromedp.EmulateViewport(390, 800), chromedp.Navigate(address)), chromedp.EmulateViewport(1280, 800),
	} {
		if err := chromedp.Do(b, step); err != nil {
			t.Fatal(err)
		}
		found, err := chromedp.Run(b, chromedp.Evaluate[[2]int](measure))
		if err != nil {
			t.Fatal(err)
		}
		if found[0] > 0 {
			problems = append(problems, fmt.Sprintf("overflow: %d px", found[0]))
		}
		if found[1] > 0 {
			problems = append(problems, fmt.Sprintf("clipped: %d texts", found[1]))
		}
	}
	b.lock.Lock()
	defer b.lock.Unlock()
	return strings.Join(append(problems, b.problems...), "\n")
}

func TestBrowser(t *testing.T) {
	b := startBrowser(t)
	for _, name := range []string{"simulate", "calibrate", "plan", "check", "audit", "paper", "hostile"} {
		path, _ := written(t, sets()[name], "# "+strings.Repeat("long", 100)+attack)
		if problems := b.inspect(t, path); problems != "" {
			t.Errorf("%s:\n%s", name, problems)
		}
	}
	for want, fault := range map[string]string{
		"request:":  `<img src="missing.png">`,
		"console:":  `<svg><path d="M NaN"/></svg>`,
		"overflow:": `<div style="width: 500px">wide</div>`,
		"clipped:":  `<svg width="20" height="20"><text y="15">a long label</text></svg>`,
	} {
		path, text := written(t, sets()["plan"], "")
		if err := os.WriteFile(path, []byte(strings.Replace(text, "<main>", "<main>"+fault, 1)), 0o600); err != nil {
			t.Fatal(err)
		}
		if problems := b.inspect(t, path); !strings.Contains(problems, want) {
			t.Errorf("the planted %s gave only %q", fault, problems)
		}
	}
}
