// Package audit keeps a site's own record of what it was asked and what it sent.
package audit

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// Decision is what a site made of a request.
type Decision string

// The decisions.
const (
	Accepted Decision = "accepted"
	Refused  Decision = "refused"
)

// Entry is one line of the log. It holds no value of the site's rows.
type Entry struct {
	Time time.Time `json:"time"`
	Site string    `json:"site"`
	Run  string    `json:"run,omitempty"`
	// Analyst is empty unless one signed the run.
	Analyst  string   `json:"analyst"`
	Columns  []string `json:"columns"`
	Decision Decision `json:"decision"`
	// Rule is the key of the policy that refused, and Reason is what the others were told.
	Rule   string `json:"rule,omitempty"`
	Reason string `json:"reason,omitempty"`
	// Only a process's first entry for a run has the Sites and the Settings.
	Sites    []string `json:"sites,omitempty"`
	Settings any      `json:"settings,omitempty"`
	Sent     []Item   `json:"sent,omitempty"`
}

// Item is something that is about to be sent. Its size is in numbers, or else in bytes.
type Item struct {
	Kind    string `json:"kind"`
	Numbers int    `json:"numbers,omitempty"`
	Bytes   int    `json:"bytes,omitempty"`
	Masked  bool   `json:"masked"`
}

// Log is a file of JSON lines. It is opened anew for each, so it may be rotated, and shared by several processes.
type Log struct{ path string }

// Open creates the file if there is none.
func Open(path string) (*Log, error) {
	l := &Log{path}
	if err := l.append(nil); err != nil {
		return nil, err
	}
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		defer folder.Close()
		_ = folder.Sync() // not every system can
	}
	return l, nil
}

// Write returns once the entry is on the disk. It fills in the time.
func (l *Log) Write(e Entry) error {
	e.Time, e.Columns = time.Now().UTC(), append([]string{}, e.Columns...)
	line, err := json.Marshal(e)
	if err != nil {
		return err
	}
	if l.endsMidLine() {
		line = append([]byte("\n"), line...)
	}
	return l.append(append(line, '\n'))
}

func (l *Log) append(text []byte) error {
	file, err := os.OpenFile(l.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err == nil {
		_, err = file.Write(text)
		err = cmp.Or(err, sync(file), file.Close())
	}
	if err != nil {
		return fmt.Errorf("--audit: %w", err)
	}
	return nil
}

// sync lets pipes and terminals pass, which have no disk behind them.
func sync(file *os.File) error {
	if err := file.Sync(); !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}

// endsMidLine finds what a full disk or a crash left, which must not spoil the next entry.
func (l *Log) endsMidLine() bool {
	info, err := os.Stat(l.path)
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return false
	}
	file, err := os.Open(l.path)
	if err != nil {
		return false
	}
	defer file.Close()
	var last [1]byte
	_, err = file.ReadAt(last[:], info.Size()-1)
	return err == nil && last[0] != '\n'
}
