package cli

import (
	"strings"
	"testing"
)

func TestReproducePrintsClaimsBesideResults(t *testing.T) {
	dir := t.TempDir()
	code, stdout, stderr := runStudyCommand(t, "reproduce spectral --seeds 1 --out", dir)
	if code != exitOK {
		t.Fatalf("exit %d\n%s", code, stderr)
	}
	runs := studyRuns(t, dir, "spectral")
	if len(runs) != 8 || runs[0]["method"] != "diging" || runs[0]["status"] != "reached" {
		t.Fatalf("runs.csv has %v", runs)
	}
	if !strings.Contains(stdout, "about 560 rounds.\nMeasured: "+runs[0]["rounds"]+" rounds\nVerdict:") {
		t.Error(stdout)
	}
}
