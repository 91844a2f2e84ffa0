package cli

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/run/result"
	"github.com/peeropt/peeropt/internal/test/testenv"
)

const clinicColumns = `columns = ["mrn", "age", "lab", "lab2", "cost", "sex", "ward", "flag", "twin", "load", "team", "batch", "days", "ill"]` + "\n"

// clinic has 150 rows. At the odd one the last patient stands out in every way that the columns allow.
func clinic(seed uint64, odd bool) string {
	r, text := rand.New(rand.NewPCG(seed, 7)), "name,mrn,age,lab,lab2,cost,sex,ward,flag,twin,load,team,batch,days,ill\n"
	for i := range 150 {
		age, lab, cost, ward, flag, load, team, batch := 30+r.IntN(50), r.NormFloat64(), 1+r.IntN(9), []string{"medical", "surgical"}[i%2], 0, 1+r.IntN(3), i%4, i/2%3
		lab2, twin := lab, i/2%2
		if i >= 148 && odd {
			twin = 1 - twin
		}
		if i == 149 && odd {
			age, lab2, cost, ward, flag, load, team, batch = 97, lab+1e-6, 5000, "burns", 1, 1e7, 9, 9
		}
		text += fmt.Sprintf("secret,m%d-%d,%d,%.3f,%.9f,%d,%d,%s,%d,%d,%d,%d,%d,%d,%d\n",
			seed, i, age, lab, math.Round(lab*1e3)/1e3+lab2-lab, cost, i/2%2, ward, flag, twin, load, team, batch, 1+r.IntN(90), r.IntN(2))
	}
	return text
}

const clinics = "sim --data north.csv --data south.csv --data east.csv --policy policy.toml"

func amongClinics(t *testing.T, policy string) {
	inFolderWith(t, map[string]string{
		"north.csv": clinic(1, false), "south.csv": clinic(2, false), "east.csv": clinic(3, true), "empty.csv": "", "policy.toml": clinicColumns + policy,
	})
}

// withFormula splits flags at spaces, and adds a formula if there is one.
func withFormula(flags, formula string) []string {
	if formula == "" {
		return strings.Fields(flags)
	}
	return append(strings.Fields(flags), "--formula", formula)
}

func TestNoFlagSinglesOutARow(t *testing.T) {
	amongClinics(t, "")
	for _, c := range []struct{ flags, formula, site, key, column string }{
		{"--features mrn --categorical mrn --l2 1", "", "north", "max_levels", "mrn"},
		{"--features mrn --categorical mrn --l2 1 --drop-rare", "", "north", "min_rows", ""},
		{"--features name", "", "north", "columns", "name"},
		{"--features absent", "", "north", "columns", "absent"},
		{"--features 1", "", "north", "columns", "1"},
		{"--features age --row-weights name", "", "north", "columns", "name"},
		{"--features age,ward", "", "east", "min_cell", "ward"},
		{"--features age,flag", "", "east", "min_cell", "flag"},
		{"--features age,cost", "", "east", "min_cell", "cost"},
		{"--features lab,lab2 --l2 1", "", "east", "min_cell", "lab2"},
		{"--features sex,twin --l2 1", "", "east", "min_cell", "twin"},
		{"--features lab --label age --positive 97", "", "east", "min_cell", "age"},
		{"--features lab --label ward --positive surgical", "", "east", "min_cell", "ward"},
		{"--features lab --label flag --loss squares --drop-rare", "", "east", "min_cell", "flag"},
		{"--features age --row-weights load", "", "east", "min_rows", "load"},
		{"--features age --row-weights flag", "", "north", "min_rows", ""},
		{"--features age --cluster team", "", "east", "min_cell", "team"},
		{"--features age --l2 cv --folds batch", "", "east", "min_cell", "batch"},
		{"--features age --l2 cv --folds 100", "", "north", "min_cell", "ill"},
		{"--method dgd --features age", "", "north", "methods", ""},
		{"--drop-rare", "ill ~ I(age > 90)", "east", "min_cell", "I(age > 90)"},
		{"", "ill ~ I(sex + 0.000001 * (age == 97))", "east", "min_cell", "I(sex + 1e-06 * (age == 97))"},
		{"", "ill ~ I(lab + 0.000001 * flag)", "east", "min_cell", "I(lab + 1e-06 * flag)"},
		{"", "ill ~ I(lab + (age/97)^1000 * (age > 85))", "east", "min_cell", "I(lab + (age/97)^1000 * (age > 85))"},
		{"", "ill ~ pmin(age, 80) + age", "east", "min_cell", "age"},
		{"", "ill ~ sex * twin", "east", "min_cell", "twin"},
		{"", `ill ~ lab + I(lab * (ward != "burns"))`, "east", "min_cell", `I(lab * (ward != \"burns\"))`},
		{"", "ill ~ lab + offset(50 * flag)", "east", "min_cell", "(offset)"},
		{"", "ill ~ lab + offset(10 * (age - 97))", "north", "min_cell", "(offset)"},
		{"", "cbind(ill * (age < 90), (1 - ill) * (age < 90)) ~ lab", "east", "min_cell", "ill * (age < 90)"},
		{"", "Surv(days, flag) ~ age", "east", "min_cell", "Surv(days, flag)"},
		{"", "ill ~ age + site", "north", "columns", "site"},
		{"--l2 1", "ill ~ (age + lab + sex + days + log(days) + log(age))^6", "north", "max_parameters_per_row", ""},
	} {
		t.Run(c.flags+c.formula, func(t *testing.T) {
			_, said := invoke(t, exitBadInput, withFormula(clinics+" "+c.flags, c.formula)...)
			_, refusal, _ := strings.Cut(said, fmt.Sprintf("agent %s: its policy (%s) refuses ", c.site, c.key))
			reason, named := strings.CutPrefix(refusal, `column "`+c.column+`"`)
			if refusal == "" || named != (c.column != "") || regexp.MustCompile(`burns|secret|[^b]\d`).MatchString(reason) {
				t.Errorf("it says %s", said)
			}
		})
	}
}

func TestRulesAboutTheRun(t *testing.T) {
	for rule, flags := range map[string]string{
		"min_sites = 4":               "--data empty.csv",
		"min_rows = 151":              "",
		`sites = ["north", "west"]`:   "",
		`analysts = ["registry"]`:     "",
		`losses = ["squares"]`:        "",
		`methods = ["auto", "extra"]`: "--method dgd",
	} {
		amongClinics(t, rule)
		if _, said := invokeLine(t, exitBadInput, clinics+" --features age "+flags); !strings.Contains(said, "("+strings.Fields(rule)[0]+")") {
			t.Errorf("under %s it says %s", rule, said)
		}
	}
	if _, said := invokeLine(t, exitBadInput, clinics+" --features age --min-agents 2"); !strings.Contains(said, "--min-agents") {
		t.Errorf("a run that could go on without a site: %s", said)
	}
}

func TestAMisspeltMethodOrLossIsNoRule(t *testing.T) {
	for _, rule := range []string{`methods = ["Auto"]`, `losses = ["logit"]`} {
		amongClinics(t, rule)
		if _, said := invokeLine(t, exitBadInput, clinics+" --features age"); !strings.Contains(said, "which is unknown: choose from") {
			t.Errorf("under %s it says %s", rule, said)
		}
	}
}

func TestTheAdviceOnFoldsCanBeFollowed(t *testing.T) {
	amongClinics(t, "min_rows = 100")
	for folds, fewer := range map[string]bool{"3": true, "2": false} {
		_, said := invokeLine(t, exitBadInput, clinics+" --features age --l2 cv --folds "+folds)
		if !strings.Contains(said, "penalty as a number") || !strings.Contains(said, "without this site") || strings.Contains(said, "smaller number") != fewer {
			t.Errorf("with %s folds it says %s", folds, said)
		}
	}
}

func TestASiteThatContradictsASteepModelSaysHowToGoOn(t *testing.T) {
	files := map[string]string{"policy.toml": `columns = ["lab", "ill"]`}
	for name, site := range map[string]struct{ rows, slope int }{"north": {400, 8}, "south": {400, 8}, "west": {400, 8}, "east": {30, -8}} {
		text, r := "lab,ill\n", rand.New(rand.NewPCG(1, 8))
		for i := range site.rows {
			lab := 6*float64(i)/float64(site.rows) - 3
			text += fmt.Sprintf("%g,%t\n", lab, r.Float64() < 1/(1+math.Exp(-float64(site.slope)*lab)))
		}
		files[name+".csv"] = text
	}
	inFolderWith(t, files)
	if _, said := invokeLine(t, exitBadInput, clinics+" --data west.csv"); !regexp.MustCompile(`agent east: .*coding of the label`).MatchString(said) {
		t.Errorf("it says %s", said)
	}
	invokeLine(t, 0, strings.Replace(clinics, "east", "west", 1))
	invokeLine(t, 0, clinics+" --data west.csv --l2 100")
}

// wantSameFit compares a run with the same run without its last two arguments, which give the policy.
func wantSameFit(t *testing.T, args []string) *result.Result {
	t.Helper()
	guardedDir, openDir := t.TempDir(), t.TempDir()
	invoke(t, 0, slices.Concat(args, []string{"--out", guardedDir})...)
	invoke(t, 0, slices.Concat(args[:len(args)-2], []string{"--out", openDir})...)
	guarded, open := resultIn(t, guardedDir), resultIn(t, openDir)
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-7*math.Abs(b) }
	if !guarded.Masked || guarded.Rows != open.Rows || !slices.Equal(guarded.Features, open.Features) ||
		!slices.EqualFunc(guarded.Coefficients, open.Coefficients, near) || !slices.EqualFunc(guarded.StdErrors, open.StdErrors, near) {
		t.Errorf("%q gives %+v, and without the policy %+v", args, guarded, open)
	}
	if text, _ := os.ReadFile(filepath.Join(guardedDir, "result.json")); strings.Count(string(text), `"rows"`) != 2 {
		t.Errorf("more than the result and its schema count rows: %s", text)
	}
	return guarded
}

func TestHonestFitsAreUnchanged(t *testing.T) {
	hospitals := filepath.Join(testenv.Root(t), "examples", "hospitals")
	args := []string{"sim"}
	for _, name := range []string{"north", "south", "east", "west"} {
		args = append(args, "--data", filepath.Join(hospitals, name+".csv"))
	}
	wantSameFit(t, slices.Concat(args, []string{"--policy", filepath.Join(hospitals, "policy.toml")}))
	strict := wantSameFit(t, slices.Concat(args, []string{"--ignore", "bmi", "--policy", filepath.Join(hospitals, "strict.toml")}))

	out := t.TempDir()
	invoke(t, 0, slices.Concat(args, []string{"--policy", filepath.Join(hospitals, "strict.toml"), "--out", out})...)
	if got := resultIn(t, out).Features; !slices.Equal(got, strict.Features) {
		t.Errorf("by default the features are %v", got)
	}

	amongClinics(t, "")
	for _, c := range [][2]string{
		{"--data empty.csv", "ill ~ age * sex + log(cost) + I(lab^2)"},
		{"--row-weights days --cluster days", "ill ~ age + I(age > 60)"},
		{"--loss poisson", "ill ~ lab + offset(log(days))"},
		{"--loss negbin", "days ~ age"},
		{"--loss huber --huber-delta 20", "days ~ age"},
		{"--l2 cv", "ill ~ age + lab + sex"},
		{"", "Surv(days, ill) ~ age + sex"},
		{"", "cbind(ill, days) ~ age"},
	} {
		wantSameFit(t, append(withFormula(strings.TrimSuffix(clinics, "--policy policy.toml")+c[0], c[1]), "--policy", "policy.toml"))
	}
}

func TestDroppedRowsHideAmongOthers(t *testing.T) {
	amongClinics(t, "")
	ages := func(flags string) (rows int, sum float64) {
		invokeLine(t, 0, clinics+" --out out "+flags)
		r := resultIn(t, "out")
		return r.Rows, math.Round(r.Schema.Columns[0].Mean * float64(r.Rows))
	}
	all, total := ages("--features age")
	fewer, rest := ages("--features age,ward --drop-rare")
	if all-fewer != 3 || total-rest < 97+2*30 || slices.Contains(resultIn(t, "out").Features, "ward=burns") {
		t.Errorf("the fits differ by %d rows, aged %g together", all-fewer, total-rest)
	}
	if again, same := ages("--features age,flag --drop-rare --seed 5"); again != fewer || same != rest {
		t.Errorf("another fit drops other rows: %d and %g, after %d and %g", again, same, fewer, rest)
	}
}

func TestTheSharedExtractionsFail(t *testing.T) {
	line := "sim --policy policy.toml --l2 1"
	for _, site := range []string{"site1", "site2", "site3"} {
		line += " --data " + testenv.Shared(t, "cases", "extraction", site+".csv")
	}
	for _, offered := range []string{``, `"mrn", `} {
		inFolderWith(t, map[string]string{"policy.toml": `columns = [` + offered + `"age", "weight", "ward", "hiv"]`})
		for flags, column := range map[string]string{" --features mrn --categorical mrn --label hiv": `"mrn"`, " --ignore mrn": `"ward"`} {
			if _, said := invokeLine(t, exitBadInput, line+flags); !strings.Contains(said, "refuses column "+column) || strings.Contains(said, "burns") {
				t.Errorf("%s: %s", flags, said)
			}
		}
		invokeLine(t, 0, line+" --ignore mrn --drop-rare")
	}
}

func TestARefusalIsAuditedAndNothingIsSent(t *testing.T) {
	amongClinics(t, "")
	invokeLine(t, exitBadInput, clinics+" --features age,ward --audit audit.log")
	log, _ := os.ReadFile("audit.log")
	own := regexp.MustCompile(`.*"site":"east".*`).FindAllString(string(log), -1)
	if len(own) != 1 || !strings.Contains(own[0], `"columns":["age","ward","ill"],"decision":"refused","rule":"min_cell"`) || strings.Contains(string(log), "burns") {
		t.Errorf("the log is %s", log)
	}
	if _, said := invokeLine(t, exitBadInput, clinics+" --audit absent/audit.log"); !strings.Contains(said, "--audit") {
		t.Errorf("it says %s", said)
	}
}

func TestAPolicyIsTriedOffline(t *testing.T) {
	amongClinics(t, "")
	const try = "policy --policy policy.toml --data east.csv"
	shown, _ := invokeLine(t, exitBadInput, try)
	for _, want := range []string{`"name" +not offered`, `"mrn" +refused by max_levels`, `"age" +allowed`, `"ward" +refused by min_cell.*"burns" on line 151`} {
		if !regexp.MustCompile(want).MatchString(shown) {
			t.Errorf("%s is not in %s", want, shown)
		}
	}
	invokeLine(t, exitBadInput, try+" --features lab,lab2")
	invokeLine(t, 0, try+" --features age,ward --drop-rare")
}
