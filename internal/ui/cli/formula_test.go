package cli

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// rates has 4 cases in 8 years at ../a, 12 in 4 at B and 2 in 8 at b, and a row without a site.
const rates = "centre,years,cases\n../a,2,1\nB,1,5\nb,5,2\n,1,9\n../a,6,3\nB,3,7\nb,3,0\n"

func wantNear(t *testing.T, got, want []float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-5*max(1, math.Abs(b)) }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// predicted returns one column of what predict prints.
func predicted(t *testing.T, column, flags string) (values []float64) {
	t.Helper()
	out, _ := invokeLine(t, exitOK, "predict --result out "+flags)
	records, err := csv.NewReader(strings.NewReader(out)).ReadAll()
	if err != nil || !slices.Contains(records[0], column) {
		t.Fatalf("%v: there is no %s in %s", err, column, out)
	}
	for _, record := range records[1:] {
		value, _ := strconv.ParseFloat(record[slices.Index(records[0], column)], 64)
		values = append(values, value)
	}
	return values
}

func TestASiteColumnMakesAgentsAndShards(t *testing.T) {
	inFolderWith(t, map[string]string{"rows": rates})
	checkAdvice(t, "sim --data rows --site-column centre --out out", "--missing drop")
	r := resultIn(t, "out")
	var names []string
	for _, agent := range r.Agents {
		names = append(names, agent.Name)
	}
	if !slices.Equal(names, []string{"../a", "B", "b"}) || !slices.Equal(r.Features, []string{"years"}) || r.Rows != 6 || r.DroppedRows != 1 {
		t.Errorf("agents %q, features %q, %d rows and %d dropped", names, r.Features, r.Rows, r.DroppedRows)
	}
	checkAdvice(t, "split --data rows --site-column centre --out shards", "--missing drop")
	for file, want := range map[string]string{"_._a": "../a,2,1\n../a,6,3\n", "B": "B,1,5\nB,3,7\n", "b-2": "b,5,2\nb,3,0\n"} {
		if got, err := os.ReadFile("shards/" + file + ".csv"); string(got) != "centre,years,cases\n"+want {
			t.Errorf("%s holds %q: %v", file, got, err)
		}
	}
	for _, flags := range []string{"--agents 2", "--split block", "--data rows"} {
		invokeLine(t, exitBadInput, "sim --data rows --site-column centre --missing drop "+flags)
	}
}

func TestPoliciesNeedNotOfferWhatAFormulaLeavesOut(t *testing.T) {
	rows := "id,centre,x,y\n"
	for i := range 61 {
		rows += fmt.Sprintf("p%d,%s,%d,%d\n", i, []string{"a", "b", "c", ""}[i/20], i%7, 1+2*(i%7))
	}
	inFolderWith(t, map[string]string{"rows": rows, "policy": `columns = ["x", "y"]`})
	invokeLine(t, exitOK, "sim --data rows --site-column centre --missing drop --policy policy --formula y~.-id --out out")
	r := resultIn(t, "out")
	wantNear(t, append(r.Coefficients, *r.Intercept, float64(r.DroppedRows)), []float64{2, 1, 1})
}

func TestPredictFollowsTheFormula(t *testing.T) {
	inFolderWith(t, map[string]string{"rows": rates, "new": "years,note\n10,x\n", "placed": "site,years\nb,4\nB,2\n"})
	invokeLine(t, exitOK, "sim --data rows --site-column centre --missing drop --loss poisson --out out --formula cases~site+offset(log(years))")
	wantNear(t, predicted(t, "prediction", "--data rows"), []float64{1, 3, 1.25, 3, 9, 0.75})
	wantNear(t, predicted(t, "prediction", "--data placed"), []float64{1, 6})
	checkAdvice(t, "predict --result out --data new", "--site B")
	wantNear(t, predicted(t, "prediction", "--data new --site B"), []float64{30})
}

func TestPredictForEachKindOfLabel(t *testing.T) {
	inFolderWith(t, map[string]string{
		"rows": "x,kind,k,n,time,died\n0,a,1,4,1,1\n0,a,0,2,3,0\n0,b,1,1,3,0\n0,c,0,1,3,0\n1,a,1,2,2,1\n1,b,2,2,3,0\n1,c,0,0,3,0\n1,c,0,0,3,0\n",
		"new":  "x,note\n0,p\n1,q\n",
	})
	const fit = "sim --data rows --out out --formula "
	invokeLine(t, exitOK, fit+"cbind(k,n-k)~x")
	wantNear(t, predicted(t, "prediction", "--data new"), []float64{0.25, 0.75})

	invokeLine(t, exitOK, fit+"kind~x --reference kind=b")
	wantNear(t, predicted(t, "probability:a", "--data new"), []float64{0.5, 0.25})
	wantNear(t, predicted(t, "probability:c", "--data new"), []float64{0.25, 0.5})
	if out, log := invokeLine(t, exitOK, "predict --result out --data rows"); !strings.Contains(out, "\n9,c,") || !strings.Contains(log, "accuracy: 0.5000\nlog loss: 1.03972\n") {
		t.Errorf("predict says %s%s", out, log)
	}

	// The partial likelihood is r/((4 + 4r)(3 + 4r)), which is greatest where r² = 3/4.
	invokeLine(t, exitOK, fit+"Surv(time,died)~x")
	wantNear(t, predicted(t, "prediction", "--data new"), []float64{1, math.Sqrt(0.75)})
	if _, log := invokeLine(t, exitOK, "predict --result out --data rows"); !strings.Contains(log, "stratified") {
		t.Errorf("predict says %s", log)
	}
}
