package report

import (
	"context"
	"errors"
	"flag"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	cdplog "github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/peeropt/peeropt/internal/test/testenv"
)

var screenshots = flag.String("screenshots", "", "a folder for pictures of the pages under test")

// startBrowser runs headless Chromium until the test ends.
func startBrowser(t *testing.T) context.Context {
	t.Helper()
	// Chromium's sandbox does not start as root or in most containers. It only opens the test's own pages.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.NoSandbox, chromedp.WSURLReadTimeout(time.Minute))
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	t.Cleanup(cancel)
	ctx, stop := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, closeBrowser := chromedp.NewContext(ctx)
	t.Cleanup(closeBrowser)
	if err := chromedp.Do(ctx); errors.Is(err, exec.ErrNotFound) {
		testenv.Missing(t, "Chromium")
	} else if err != nil {
		t.Fatal(err)
	}
	return ctx
}

// tab is one open page, with everything that it requested or complained of.
type tab struct {
	t   *testing.T
	ctx context.Context

	mu       sync.Mutex
	problems []string
}

// open loads address. Requests for anything that does not start with it count as problems.
func open(t *testing.T, browser context.Context, address string) *tab {
	t.Helper()
	ctx, closeTab := chromedp.NewContext(browser)
	t.Cleanup(closeTab)
	p := &tab{t: t, ctx: ctx}
	p.check(chromedp.Listen(ctx, func(event any) {
		p.mu.Lock()
		defer p.mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(e.Request.URL, address) && e.Request.URL != "data:," {
				p.problems = append(p.problems, "request for "+e.Request.URL)
			}
		case *cdplog.EventEntryAdded:
			p.problems = append(p.problems, e.Entry.Text)
		case *runtime.EventExceptionThrown:
			p.problems = append(p.problems, e.ExceptionDetails.Text)
		case *runtime.EventConsoleAPICalled:
			p.problems = append(p.problems, "a script wrote to the console")
		}
	}))
	p.check(chromedp.Do(ctx, chromedp.Navigate(address)))
	return p
}

func fileURL(path string) string {
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()
}

func (p *tab) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func evaluate[T any](p *tab, expression string) T {
	p.t.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](expression))
	p.check(err)
	return value
}

func (p *tab) text(selector string) string {
	p.t.Helper()
	return evaluate[string](p, "document.querySelector(`"+selector+"`).innerText")
}

func (p *tab) mustCount(selector string, want int) {
	p.t.Helper()
	if got := evaluate[int](p, "document.querySelectorAll(`"+selector+"`).length"); got != want {
		p.t.Errorf("%d elements match %s, want %d", got, selector, want)
	}
}

func (p *tab) waitUntil(condition string) {
	p.t.Helper()
	for !evaluate[bool](p, condition) { // the browser's deadline bounds this
		time.Sleep(50 * time.Millisecond)
	}
}

func (p *tab) waitForText(text string) {
	p.t.Helper()
	p.waitUntil("document.body.innerText.includes(`" + text + "`)")
}

// inspect demands a quiet console, no outside request and no sideways scrolling, on a desktop and a phone.
func (p *tab) inspect(name string) {
	p.t.Helper()
	p.checkWidths(name)
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.problems) > 0 {
		p.t.Errorf("%s: %q", name, p.problems)
	}
}

func (p *tab) checkWidths(name string) {
	p.t.Helper()
	for device, width := range map[string]int64{"phone": 375, "desktop": 1240} {
		p.check(chromedp.Do(p.ctx, chromedp.EmulateViewport(width, 700)))
		if got := evaluate[int64](p, "document.documentElement.scrollWidth"); got > width {
			p.t.Errorf("%s is %d pixels wide on a %s", name, got, device)
		}
		if *screenshots != "" {
			p.photograph(name+"-"+device, "light")
			p.photograph(name+"-"+device, "dark")
		}
	}
}

func (p *tab) photograph(name, scheme string) {
	p.t.Helper()
	_, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	})
	p.check(err)
	picture, err := chromedp.Run(p.ctx, chromedp.FullScreenshot(100))
	p.check(err)
	p.check(os.WriteFile(filepath.Join(*screenshots, name+"-"+scheme+".png"), picture, 0o644))
}
