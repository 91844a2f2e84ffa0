package result

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func fields(t *testing.T, path string) (object map[string]any) {
	t.Helper()
	text, _ := os.ReadFile(path)
	if err := json.Unmarshal(text, &object); err != nil {
		t.Fatal(err)
	}
	return object
}

// The fixture is never to be made anew: users' results must outlive an upgrade.
func TestFormat1StillOpens(t *testing.T) {
	const fixture = "testdata/format-1.json"
	r, err := Read(fixture)
	if err != nil {
		t.Fatal(err)
	}
	if !r.Succeeded() || *r.Intercept != 0.625 || r.Schema.Validate() != nil || !slices.Equal(r.Schema.Features(), []string{"dose", "ward=b"}) {
		t.Errorf("%+v", r)
	}
	path := filepath.Join(t.TempDir(), "result.json")
	if err := r.Write(path); err != nil {
		t.Fatal(err)
	}
	written := fields(t, path)
	for name, want := range fields(t, fixture) {
		if !reflect.DeepEqual(written[name], want) {
			t.Errorf("%s is written as %v, and was %v", name, written[name], want)
		}
	}
}

func TestOtherFilesAreRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "other.json")
	for text, want := range map[string]string{"a,b": "not a peeropt result", "{}": "no format number", `{"format": 2}`: "upgrade peeropt"} {
		_ = os.WriteFile(path, []byte(text), 0o600)
		if _, err := Read(path); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func TestMetricsLeaveAnUnknownResidualEmpty(t *testing.T) {
	path := filepath.Join(t.TempDir(), "metrics.csv")
	err := WriteMetrics(path, []Point{{1, 2, 0.5, 0, 0.25, 100, 3}, {2, 4, 1, 1e-7, 0, 200, 3}})
	const want = "round,exchanges,seconds,residual,disagreement,bytes_sent,agents\n1,2,0.500000,,0.25,100,3\n2,4,1.000000,1e-07,0,200,3\n"
	if got, _ := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s, %v", got, err)
	}
}
