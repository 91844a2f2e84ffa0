package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/ui/options"
)

// say writes a line to standard error whatever the log level.
func (o *output) say(line string) {
	if !o.logging.JSON() {
		fmt.Fprintln(o.cmd.ErrOrStderr(), line)
	} else if log, err := (&options.Logging{Level: "info", Format: "json"}).Logger(o.cmd.ErrOrStderr()); err == nil {
		log.Info(line)
	}
}

// terminalWidth is 0 if w is not a terminal.
func terminalWidth(w io.Writer) int {
	file, ok := w.(*os.File)
	if !ok || os.Getenv("TERM") == "dumb" {
		return 0
	}
	width, _, err := term.GetSize(int(file.Fd()))
	if err != nil {
		return 0
	}
	return width
}

func (o *output) showProgress(snapshot func() result.Live) (stop func()) {
	return o.showLines(func() string { return progressLine(snapshot()) })
}

// showLines keeps one line current on a terminal, and otherwise prints one now and then.
func (o *output) showLines(current func() string) (stop func()) {
	stderr := o.cmd.ErrOrStderr()
	width, interval := terminalWidth(stderr), 2*time.Second
	redraws := width > 0 && !o.logging.JSON()
	if redraws {
		interval = 200 * time.Millisecond
	}
	done := make(chan struct{})
	var showing sync.WaitGroup
	showing.Go(func() {
		for last := ""; ; {
			switch line := current(); {
			case redraws:
				// The cursor goes back to the start, so that a log line simply overwrites this one.
				fmt.Fprintf(stderr, "\x1b[K%.*s\r", width-1, line)
			case line != last:
				o.say(line)
				last = line
			}
			select {
			case <-time.After(interval):
			case <-done:
				return
			}
		}
	})
	return func() {
		close(done)
		showing.Wait()
		if redraws {
			fmt.Fprint(stderr, "\x1b[K")
		}
	}
}

func progressLine(live result.Live) string {
	if live.Phase == result.Gathering {
		return fmt.Sprintf("waiting for agents: %d of %d", len(live.Agents), live.Expected)
	}
	round, up := 0, 0
	for _, a := range live.Agents {
		round = max(round, a.Round)
		if a.State == result.StateUp || a.State == result.StateDone {
			up++
		}
	}
	line := fmt.Sprintf("%s: round %d, %d of %d agents up", live.Method, round, up, live.Expected)
	if last := len(live.Points) - 1; last >= 0 && live.Points[last].Residual > 0 {
		line += fmt.Sprintf(", estimated error %.1e", live.Points[last].Residual)
	}
	return line + fmt.Sprintf(", %.1f s", live.Seconds)
}
