package site

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/peeropt/peeropt/internal/base/atomicfile"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/process/request"
)

const (
	// freshFor is how far a request's time may be from this machine's: the wait in the queue, and the clocks' difference.
	freshFor = time.Hour
	// ledgerLength is far more requests than can overtake one in the queue.
	ledgerLength = 1024
)

// ledger keeps a request from being run twice, by whoever has a copy of it.
type ledger struct {
	path string // empty if it lasts only as long as the process
	// Taken is when each of the latest requests was signed. Those signed up to Horizon may have been forgotten.
	Taken   map[string]time.Time `json:"taken"`
	Horizon time.Time            `json:"horizon"`
	// Open is the fit that a restarted site may join again.
	Open *openFit `json:"open,omitempty"`
}

type openFit struct {
	Request *pb.SignedRequest `json:"request"`
	// Rows is the fingerprint of those that the fit began with.
	Rows string `json:"rows"`
	// Outcome is a pb.Outcome, once the site has finished.
	Outcome []byte `json:"outcome,omitempty"`
}

// openLedger reads the ledger in dir. Without a dir nothing is known of earlier processes,
// so if requests are signed, those from before now cannot be told from replays.
func openLedger(dir string, signed bool) (*ledger, error) {
	l := &ledger{Taken: map[string]time.Time{}}
	if dir == "" {
		if signed {
			l.Horizon = time.Now()
		}
		return l, nil
	}
	l.path = filepath.Join(dir, "requests.json")
	text, err := os.ReadFile(l.path)
	if errors.Is(err, fs.ErrNotExist) {
		return l, nil
	}
	if err == nil && (json.Unmarshal(text, l) != nil || l.Taken == nil) {
		err = fmt.Errorf("%s is damaged: delete it, and wait for %s before starting, so that no old request can be run again", l.path, freshFor)
	}
	return l, err
}

// unfinished is the request of the open fit, or nil.
func (l *ledger) unfinished() *pb.SignedRequest {
	if l.Open == nil {
		return nil
	}
	return l.Open.Request
}

func (l *ledger) check(r *request.Request) (resumed bool, err error) {
	_, taken := l.Taken[r.Run.ID]
	switch signedAt := r.At.UTC().Format(time.RFC3339); {
	case proto.Equal(l.unfinished(), r.Signed):
		return true, nil
	case taken:
		return false, errors.New("it has run this request before: submit the fit again")
	case time.Since(r.At).Abs() > freshFor:
		return false, fmt.Errorf("the request was signed at %s, more than an hour from the site's clock: submit the fit again, and check both clocks", signedAt)
	case !r.At.After(l.Horizon):
		return false, fmt.Errorf("the request was signed at %s, before what the site remembers, which without --state-dir is its last start: "+
			"submit the fit again, and check both clocks", signedAt)
	}
	return false, nil
}

func (l *ledger) checkRows(fingerprint string) error {
	if l.Open.Rows != fingerprint {
		return errors.New("it was restarted, and its file has changed since the fit began: submit the fit again")
	}
	return nil
}

func (l *ledger) enter(r *request.Request, rows string) error {
	l.Taken[r.Run.ID], l.Open = r.At, &openFit{Request: r.Signed, Rows: rows}
	if len(l.Taken) > ledgerLength {
		l.Horizon = slices.MinFunc(slices.Collect(maps.Values(l.Taken)), time.Time.Compare)
		maps.DeleteFunc(l.Taken, func(_ string, at time.Time) bool { return !at.After(l.Horizon) })
	}
	return l.save()
}

func (l *ledger) keep(outcome *pb.Outcome) (err error) {
	if l.Open.Outcome, err = proto.Marshal(outcome); err != nil {
		return err
	}
	return l.save()
}

// kept is the outcome of the open fit, or nil.
func (l *ledger) kept() *pb.Outcome {
	outcome := new(pb.Outcome)
	if proto.Unmarshal(l.Open.Outcome, outcome) != nil || outcome.Verdict == nil {
		return nil
	}
	return outcome
}

func (l *ledger) closeFit() error {
	if l.Open == nil {
		return nil
	}
	l.Open = nil
	return l.save()
}

func (l *ledger) save() error {
	if l.path == "" {
		return nil
	}
	text, err := json.Marshal(l)
	if err != nil {
		return err
	}
	return atomicfile.Write(l.path, text, 0o600)
}
