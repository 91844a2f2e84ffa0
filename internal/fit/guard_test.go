package fit

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/data/audit"
	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/data/policy"
	"github.com/peeropt/peeropt/internal/fit/newton"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
	"github.com/peeropt/peeropt/internal/test/expect"
)

// patients has 60 rows, in which age is 30 to 89, one dose is missing, and lab is missing in none.
func patients() Input {
	r, text := rand.New(rand.NewPCG(1, 1)), "id,age,lab,dose,ward,ill\n"
	for i := range 60 {
		dose := fmt.Sprint(r.IntN(9))
		if i == 7 {
			dose = "NA"
		}
		text += fmt.Sprintf("secret%d,%d,%.2f,%s,%s,%d\n", i, 30+i, r.Float64(), dose, []string{"east", "west"}[i%2], r.IntN(2))
	}
	return Input{
		Table:  expect.Must(datafile.Parse("in.csv", strings.NewReader(text), datafile.Format{})),
		Policy: expect.Must(policy.Parse(`columns = ["age", "lab", "dose", "ward", "ill"]`)),
	}
}

// guardedSite is asked by hand, as by a leader or a coordinator that was altered.
type guardedSite struct {
	*Fit
	t *testing.T
}

func newGuardedSite(t *testing.T, input Input, change func(*config.Settings)) guardedSite {
	settings := config.Settings{Mask: true, Tol: 1e-6, Columns: columns.Options{Missing: "mean"}}
	if change != nil {
		change(&settings)
	}
	return guardedSite{New(expect.Must(setup.New(settings, config.Data, setup.Numbered(3), 0)), 1, input, new(standstill)), t}
}

// honestSchema gives the features age, lab, dose and ward=west.
func (g guardedSite) honestSchema() *columns.Schema {
	return expect.Must(columns.Agree(g.site.description(), g.run.Columns(), g.run.Settings.Loss))
}

func (g guardedSite) plan(schema *columns.Schema) {
	g.ConsiderPlan(&Plan{Rank: g.Plan().Rank + 1, Schema: schema})
}

func (g guardedSite) at(request newton.Request) Answer {
	if request.Order = newton.Hessian; request.X == nil {
		request.X = make([]float64, g.Dim())
	}
	return expect.Must(g.Answer(&Question{Topic: Evaluate, Request: request}, 1))
}

func (g guardedSite) wantRefusal(a Answer, key string) {
	g.t.Helper()
	problem := a.Problem
	a.Problem = ""
	if !strings.Contains(problem, "("+key+")") || string(expect.Must(json.Marshal(a))) != string(expect.Must(json.Marshal(Answer{}))) {
		g.t.Errorf("the answer is %+v with the problem %q, want only a refusal by %s", a, problem, key)
	}
}

func TestACoordinatorCannotLoosenThePolicy(t *testing.T) {
	for key, change := range map[string]func(*config.Settings){
		"min_sites": func(s *config.Settings) { s.Mask = false },
		"methods":   func(s *config.Settings) { s.Method = "dgd" },
		"columns":   func(s *config.Settings) { s.Columns.Label = "id" },
	} {
		g := newGuardedSite(t, patients(), change)
		g.wantRefusal(expect.Must(g.Answer(&Question{Topic: Columns, Unguarded: true}, 1)), key)
		g.plan(newGuardedSite(t, patients(), nil).honestSchema())
		g.wantRefusal(g.at(newton.Request{}), key)
	}
}

func TestTheDescriptionHasNoCountAndNoOtherColumn(t *testing.T) {
	g := newGuardedSite(t, patients(), nil)
	g.plan(g.honestSchema())
	sent := string(expect.Must(json.Marshal(expect.Must(g.Answer(&Question{Topic: Columns, Unguarded: true}, 1)))))
	for _, text := range []string{`"id"`, "secret", "60", "59", "30", "sum"} {
		if strings.Contains(sent, text) || !strings.Contains(sent, "west") {
			t.Errorf("%s is in %s", text, sent)
		}
	}
}

func TestHandMadePlansAreRefused(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*columns.Schema)
		key    string
	}{
		"a column not offered": {func(s *columns.Schema) { s.Columns[0].Name = "id" }, "min_cell"},
		"numbers as levels": {func(s *columns.Schema) {
			s.Columns[0].Levels, s.Columns[0].Shares = []string{"30", "31"}, []float64{1, 0}
		}, "min_cell"},
		"one row dropped":      {func(s *columns.Schema) { s.Missing = "drop" }, "min_cell"},
		"a gap filled far out": {func(s *columns.Schema) { s.Columns[2].Mean = 1e4 }, "min_cell"},
		"another formula":      {func(s *columns.Schema) { s.Recipe.Formula = "ill ~ I(age == 89)" }, "min_cell"},
		"weights":              {func(s *columns.Schema) { s.Recipe.RowWeights = "dose" }, "min_cell"},
		"another loss":         {func(s *columns.Schema) { s.Loss, s.Label.Positive = "huber", nil }, "min_cell"},
		"folds of one row":     {func(s *columns.Schema) { s.Folds = 60 }, "min_cell"},
		"sites without rows":   {func(s *columns.Schema) { s.Idle = []int{2} }, "min_sites"},
		"a class of one row": {func(s *columns.Schema) {
			s.Label, s.Columns = columns.Label{Name: "age", Positive: []string{"89"}, Rest: true}, s.Columns[1:]
		}, "min_cell"},
	} {
		t.Run(name, func(t *testing.T) {
			g := newGuardedSite(t, patients(), nil)
			schema := g.honestSchema()
			c.change(schema)
			g.plan(schema)
			g.wantRefusal(g.at(newton.Request{}), c.key)
			g.plan(g.honestSchema())
			g.wantRefusal(g.at(newton.Request{}), c.key)
		})
	}
}

func TestASiteAnswersUnderOneSchema(t *testing.T) {
	g := newGuardedSite(t, patients(), nil)
	g.plan(g.honestSchema())
	if g.plan(g.honestSchema()); g.at(newton.Request{}).Rows != 60 {
		t.Fatal("the same schema from another leader is refused")
	}
	g.plan(nil)
	if a, err := g.Answer(&Question{Topic: Evaluate, Request: newton.Request{X: make([]float64, g.Dim())}}, 1); err == nil {
		t.Errorf("%+v is sent under masks that do not depend on the schema", a)
	}
	other := g.honestSchema()
	other.Columns[2].Mean++ // the two Hessians would differ by the row with the gap
	g.plan(other)
	g.wantRefusal(g.at(newton.Request{}), "min_cell")
}

func TestAnEmptySiteDoesNotPassForOneWithRows(t *testing.T) {
	full := newGuardedSite(t, patients(), nil)
	g := newGuardedSite(t, Input{Table: expect.Must(datafile.Parse("in.csv", strings.NewReader(""), datafile.Format{}))}, nil)
	draft := expect.Must(columns.NewDraft(full.site.description().Facts(1), full.run.Columns()))
	if a, err := g.Answer(&Question{Topic: Counts, Draft: draft}, 1); err == nil {
		t.Errorf("its counts are %v", a.Counts)
	}
	if g.plan(full.honestSchema()); g.at(newton.Request{}).Problem == "" {
		t.Error("it answers with zeros")
	}
	draft.Idle = []int{2}
	full.wantRefusal(expect.Must(full.Answer(&Question{Topic: Counts, Draft: draft}, 1)), "min_sites")
}

func TestASteepPointShowsNoRow(t *testing.T) {
	// Only the patient aged 89 has a margin near 0.
	steep := newton.Request{X: []float64{40, 0, 0, 0, -40 * 89}}
	open := patients()
	open.Policy.MinCell = 1
	g := newGuardedSite(t, open, nil)
	g.plan(g.honestSchema())
	if h := g.at(steep).Totals.Curvature; math.Abs(math.Sqrt(h[0]/h[len(h)-1])-89) > 1e-9 {
		t.Fatalf("without the rule, the Hessian %v should be that patient's", h)
	}
	g = newGuardedSite(t, patients(), nil)
	g.plan(g.honestSchema())
	variants := []newton.Request{steep, {X: steep.X, Precise: true}, {X: steep.X, On: []int{0, 4}}, {X: []float64{40, 1, 0, 0, -40 * 89}, On: []int{0, 4}}}
	for k := range maxDeclined {
		if a := g.at(variants[k%len(variants)]); !a.Totals.Overflow || a.Totals.Curvature != nil || a.Totals.Gradient != nil {
			t.Fatalf("the answer is %+v", a)
		}
	}
	g.wantRefusal(g.at(steep), "min_cell")
}

func TestAutoSendsNothingThatMasksCannotCover(t *testing.T) {
	g := newGuardedSite(t, patients(), nil)
	g.plan(g.honestSchema())
	if a, err := g.Answer(&Question{Topic: Lipschitz}, 1); err == nil {
		t.Errorf("its own L is %g", a.L)
	}
	q := &Question{Topic: Evaluate, Steepness: true, Request: newton.Request{X: make([]float64, 5), Order: newton.Hessian, Yardstick: []float64{1, 1, 1, 1, 1}}}
	a := expect.Must(g.Answer(q, 1))
	if len(g.Hide(q, &a)) == 0 || string(expect.Must(json.Marshal(a))) != string(expect.Must(json.Marshal(Answer{}))) {
		t.Errorf("%+v is left in the clear", a)
	}
}

func TestEachAnswerIsInTheAuditLogFirst(t *testing.T) {
	input, folder := patients(), filepath.Join(t.TempDir(), "logs")
	path := filepath.Join(folder, "audit")
	const earlier = `{"cut short`
	if os.Mkdir(folder, 0o700) != nil || os.WriteFile(path, []byte(earlier), 0o600) != nil {
		t.Fatal("cannot write", path)
	}
	input.Audit, input.Analyst = expect.Must(audit.Open(path)), "registry"
	g := newGuardedSite(t, input, nil)
	g.plan(g.honestSchema())
	g.at(newton.Request{})
	lines := strings.Split(strings.TrimSpace(string(expect.Must(os.ReadFile(path)))), "\n")
	var last audit.Entry
	if len(lines) != 3 || lines[0] != earlier || !strings.Contains(lines[1], `"missing":"mean"`) || json.Unmarshal([]byte(lines[2]), &last) != nil {
		t.Fatalf("the log is %q", lines)
	}
	got := fmt.Sprint(last.Analyst, last.Columns, last.Decision, last.Sent[:2], last.Time.IsZero())
	if want := "registry[age lab dose ward ill]accepted[{gradient 5 0 true} {Hessian 15 0 true}] false"; got != want {
		t.Errorf("the entry is %s, want %s", got, want)
	}
	if err := os.RemoveAll(folder); err != nil {
		t.Fatal(err)
	}
	for _, site := range []guardedSite{g, newGuardedSite(t, input, nil)} {
		if a := site.at(newton.Request{}); !strings.Contains(a.Problem, "--audit") || a.Rows != 0 || a.Totals.Gradient != nil {
			t.Errorf("without a log, the answer is %+v", a)
		}
	}
}
