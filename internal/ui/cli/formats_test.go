package cli

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/peeropt/peeropt/internal/test/testenv"
)

func wantCoefficients(t *testing.T, flags string, want map[string]float64) {
	t.Helper()
	hardCase{Values: want, Within: 1e-5}.checkAnswer(t, strings.Fields("sim "+flags))
}

func wantRefusal(t *testing.T, flags string, words ...string) {
	t.Helper()
	hardCase{StopsNaming: words}.checkRefusal(t, strings.Fields("sim "+flags))
}

// The numbers are R's.
func TestPublicParquetAndWorkbook(t *testing.T) {
	t.Chdir(testenv.Shared(t, "data"))
	wantCoefficients(t, "--data datasets.xlsx --sheet mtcars --agents 3 --label mpg --features wt",
		map[string]float64{"(intercept)": 37.285126, "wt": -5.344472})
	wantCoefficients(t, "--data datasets.xlsx --sheet chickwts --label weight",
		map[string]float64{"(intercept)": 323.583333, "feed=horsebean": -163.383333})
	wantRefusal(t, "--data datasets.xlsx", "--sheet", "mtcars", "chickwts", "quakes")
	// 233 of 314 women survived, and 109 of 577 men.
	wantCoefficients(t, "--data titanic.parquet --agents 3 --label Survived --features Sex",
		map[string]float64{"(intercept)": math.Log(233.0 / 81), "Sex=male": math.Log(109.0/468) - math.Log(233.0/81)})
	wantRefusal(t, "--data titanic.parquet --label Survived --features Age", "line 6", `"Age"`, "missing")
}

func TestDatesCountAsDays(t *testing.T) {
	// y is 1, plus 2 for each day since 1970.
	inFolderWith(t, map[string]string{
		"a.csv":      "day,y\n1970-01-02,3\n1970-02-01,63\n1969-12-31,-1\n",
		"b.csv":      "day,y\n1970-01-01T12:00:00Z,2\n1970-01-03 06:00+06:00,5\n",
		"dots.csv":   "day,y\n01.02.1970,3\n02.02.1970,4\n",
		"serial.csv": "day,y\n25570,3\n",
		"stray.csv":  "day,y\n1970-01-02,3\n1970-02-30,4\n1970-01-03,5\n",
	})
	wantCoefficients(t, "--data a.csv --data b.csv", map[string]float64{"(intercept)": 1, "day": 2})
	if stdout, _ := invokeLine(t, exitOK, "sim --data a.csv --out out"); !strings.Contains(stdout, `"day" holds dates`) {
		t.Errorf("no note in %s", stdout)
	}
	stdout, _ := invokeLine(t, exitOK, "predict --result out --data b.csv")
	wantPredictions(t, stdout, 1, map[string]float64{"2": 2, "3": 5})
	wantCoefficients(t, "--data a.csv --categorical day", map[string]float64{"day=1970-02-01": 64})
	wantRefusal(t, "--data a.csv --data serial.csv", `dates at site "a", but not at site "serial"`)
	wantRefusal(t, "--data dots.csv", "dates are text", "2024-12-31")
	wantRefusal(t, "--data stray.csv", "line 3", "not a date")
}

func TestParquetTypesReachTheModel(t *testing.T) {
	type row struct {
		Zip    string
		Visits []int32
		Y      float64
	}
	var rows []row
	for i := range 12 {
		rows = append(rows, row{Zip: fmt.Sprint(10 + i%3), Visits: []int32{1}, Y: float64(20 + i%3*(i%3))})
	}
	t.Chdir(t.TempDir())
	if err := parquet.WriteFile("rows.parquet", rows); err != nil {
		t.Fatal(err)
	}
	wantRefusal(t, "--data rows.parquet", `"Visits"`, "nested", "--ignore")
	wantCoefficients(t, "--data rows.parquet --agents 2 --ignore Visits", map[string]float64{"Zip=11": 1, "Zip=12": 4})

	if _, stderr := invokeLine(t, exitOK, "split --data rows.parquet --agents 2 --out ."); !strings.Contains(stderr, `"Visits" is left empty`) {
		t.Errorf("no note in %s", stderr)
	}
	wantCoefficients(t, "--data site-0.csv --data site-1.csv --ignore Visits", map[string]float64{"Zip='11'": 1, "Zip='12'": 4})
}

func TestAFrameOrdersItsLevels(t *testing.T) {
	rows := strings.Repeat("'b,'no\n'b,'yes\n'a,'no\n'a,'no\n'a,'yes\n", 4)
	inFolderWith(t, map[string]string{"frame": `# peeropt frame {"rows": 20, "columns": [` +
		`{"name": "ward", "levels": ["c", "b", "a"]}, {"name": "ill", "levels": ["yes", "no"]}]}` + "\n" + rows})
	wantCoefficients(t, "--data frame --formula ill~ward --reference ill=no --reference ward=a", map[string]float64{"ward=b": math.Ln2})
	wantCoefficients(t, "--data frame --formula ill~ward", map[string]float64{"ward=a": math.Ln2})

	invokeLine(t, exitOK, "sim --data frame --formula ill~ward --out out")
	stdout, _ := invokeLine(t, exitOK, "predict --result out --data frame --link")
	if !strings.HasPrefix(stdout, "line,prediction,link\n") || !strings.Contains(stdout, "\n3,no,0.69314") {
		t.Errorf("predicted %s", stdout)
	}
}
