// Command generate writes the example's made-up patients into the current folder.
// Each site saves its file in its own way, as real ones do.
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"strings"
)

type site struct {
	name       string
	patients   int
	meanAge    float64
	admissions []string
	columns    []string
	// european files have semicolons and decimal commas.
	european bool
}

var (
	usual     = []string{"age", "bmi", "glucose", "days", "admission", "readmitted"}
	reordered = []string{"admission", "days", "glucose", "bmi", "age", "readmitted"}
	allKinds  = []string{"elective", "emergency", "transfer"}

	sites = []site{
		{name: "north", patients: 220, meanAge: 71, admissions: allKinds, columns: usual},
		{name: "south", patients: 140, meanAge: 58, admissions: allKinds[:2], columns: reordered},
		{name: "east", patients: 180, meanAge: 64, admissions: allKinds, columns: usual, european: true},
		{name: "west", patients: 60, meanAge: 49, admissions: allKinds[:1], columns: usual},
		{name: "new", patients: 40, meanAge: 62, admissions: allKinds, columns: usual},
	}
)

func (s site) patient(r *rand.Rand) map[string]string {
	age := math.Round(min(s.meanAge+11*r.NormFloat64(), 99))
	bmi, glucose := 27+4*r.NormFloat64(), math.Round(110*math.Exp(0.25*r.NormFloat64()))
	days, admission := math.Ceil(4*r.ExpFloat64()), s.admissions[r.IntN(len(s.admissions))]
	logOdds := -6 + 0.045*age + 0.012*glucose + 0.11*days + map[string]float64{"emergency": 0.9, "transfer": 0.4}[admission]
	readmitted := "no"
	if r.Float64() < 1/(1+math.Exp(-logOdds)) {
		readmitted = "yes"
	}
	return map[string]string{
		"age": fmt.Sprint(age), "bmi": fmt.Sprintf("%.1f", bmi), "glucose": fmt.Sprint(glucose),
		"days": fmt.Sprint(days), "admission": admission, "readmitted": readmitted,
	}
}

func main() {
	r := rand.New(rand.NewPCG(1, 2))
	for _, s := range sites {
		lines := []string{strings.Join(s.columns, ",")}
		for range s.patients {
			patient, cells := s.patient(r), make([]string, len(s.columns))
			for j, column := range s.columns {
				cells[j] = patient[column]
			}
			lines = append(lines, strings.Join(cells, ","))
		}
		text := strings.Join(lines, "\n") + "\n"
		if s.european {
			text = strings.NewReplacer(",", ";", ".", ",").Replace(text)
		}
		if err := os.WriteFile(s.name+".csv", []byte(text), 0o644); err != nil {
			log.Fatal(err)
		}
	}
}
