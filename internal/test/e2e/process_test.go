package e2e

import (
	"bytes"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

// deadline bounds each wait. It is reached only when a test fails.
const deadline = 2 * time.Minute

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for began := time.Now(); !holds(); time.Sleep(25 * time.Millisecond) {
		if time.Since(began) > deadline {
			t.Fatalf("waited %s for %s", deadline, what)
		}
	}
}

// transcript is a buffer that may be read while it is written.
type transcript struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (s *transcript) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.buffer.Write(p)
}

func (s *transcript) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.buffer.String()
}

type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdout, stderr transcript
	// ended is closed once the process, and any child that shares its output, has gone.
	ended chan struct{}
}

// command prepares one of the binaries, deaf to the PEEROPT_ variables of whoever runs the tests.
func command(t *testing.T, binary string, args ...string) *process {
	p := &process{t: t, cmd: exec.Command(filepath.Join(binaries, binary), args...), ended: make(chan struct{})}
	p.cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "PEEROPT_") })
	p.cmd.Env = append(p.cmd.Env, "GOMAXPROCS=2", "GORACE=atexit_sleep_ms=0")
	p.cmd.Stdout, p.cmd.Stderr = &p.stdout, &p.stderr
	return p
}

func peeropt(t *testing.T, args ...string) *process { return command(t, "peeropt", args...).start() }

func (p *process) start() *process {
	p.t.Helper()
	if err := p.cmd.Start(); err != nil {
		p.t.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait() // ProcessState has the outcome
		close(p.ended)
	}()
	p.t.Cleanup(func() {
		_ = p.cmd.Process.Kill()
		eventually(p.t, "the process to end", p.gone)
		if log := p.stderr.String(); strings.Contains(log, "DATA RACE") || strings.Contains(log, "\ngoroutine ") {
			p.t.Error("a process raced or crashed")
		}
		if p.t.Failed() {
			p.t.Logf("%s: %s\n%.8000s%.1000s", strings.Join(p.cmd.Args[1:], " "), p.cmd.ProcessState, &p.stderr, &p.stdout)
		}
	})
	return p
}

func (p *process) gone() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// until waits for a condition that needs the process to be running.
func (p *process) until(what string, holds func() bool) {
	p.t.Helper()
	eventually(p.t, what, func() bool {
		gone := p.gone()
		if holds() {
			return true
		}
		if gone {
			p.t.Fatalf("%q ended without %s", p.cmd.Args[1:], what)
		}
		return false
	})
}

// says waits for standard error to match, and returns the pattern's last group.
func (p *process) says(pattern string) string {
	p.t.Helper()
	var match []string
	compiled := regexp.MustCompile(pattern)
	p.until("saying "+pattern, func() bool {
		match = compiled.FindStringSubmatch(p.stderr.String())
		return match != nil
	})
	return match[len(match)-1]
}

func (p *process) exits(code int) *process {
	p.t.Helper()
	eventually(p.t, "the end of "+strings.Join(p.cmd.Args[1:], " "), p.gone)
	if p.cmd.ProcessState.ExitCode() != code {
		p.t.Fatalf("%q ended with %s, want %d", p.cmd.Args[1:], p.cmd.ProcessState, code)
	}
	return p
}

// kill is kill -9. A test whose fault came too late proves nothing, so the process must still be running.
func (p *process) kill() {
	p.t.Helper()
	if err := p.cmd.Process.Kill(); err != nil {
		p.t.Fatalf("killing %q: %v", p.cmd.Args[1:], err)
	}
	eventually(p.t, "the killed process to end", p.gone)
	if p.stdout.String() != "" {
		p.t.Fatalf("%q had finished before it was killed", p.cmd.Args[1:])
	}
}

// get returns a page from the process's --http address, or nothing.
func (p *process) get(path string) string {
	p.t.Helper()
	client := http.Client{Timeout: deadline, Transport: &http.Transport{DisableKeepAlives: true}}
	base := p.says(`(http://127\.0\.0\.1:\d+)/`)
	if p.gone() {
		return ""
	}
	response, err := client.Get(base + path)
	if err != nil {
		return ""
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return string(body)
}

// metric returns a series from /metrics, or -1.
func (p *process) metric(series string) float64 {
	p.t.Helper()
	for line := range strings.Lines(p.get("/metrics")) {
		if text, ok := strings.CutPrefix(strings.TrimSpace(line), "peeropt_"+series+" "); ok {
			value, _ := strconv.ParseFloat(text, 64)
			return value
		}
	}
	return -1
}

func (p *process) reaches(series string, least float64) {
	p.t.Helper()
	p.until("reaching "+series+" "+strconv.Itoa(int(least)), func() bool { return p.metric(series) >= least })
}

// address is the one that an agent advertises.
func (p *process) address() string {
	p.t.Helper()
	return p.says(`joined the run .*"address": "([^"]+)"`)
}
