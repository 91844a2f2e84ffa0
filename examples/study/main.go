// Command study prints the made-up rows of the worked examples in docs/models.md.
package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

func main() {
	r := rand.New(rand.NewPCG(1, 1))
	chance := func(logOdds float64) float64 { return 1 / (1 + math.Exp(-logOdds)) }
	fmt.Println("clinic,doctor,age,treated,marker,noise,relapse,doses,missed,years,visits,discharge,days,died")
	for i := range 900 {
		clinic, age, treated, marker := i%3, 40+r.IntN(40), r.IntN(2), r.NormFloat64()
		risk := 0.03*float64(age-60) - 0.5*float64(treated) + 0.4*marker
		doses, years := float64(5+r.IntN(20)), 0.5+3*r.Float64()
		frailty := distuv.Gamma{Alpha: 2, Beta: 2, Src: r}.Rand()
		discharge := "home"
		if r.Float64() < chance(risk) {
			discharge = []string{"care", "rehab"}[int(distuv.Bernoulli{P: chance(-risk), Src: r}.Rand())]
		}
		death, end, died := 500*float64(1+clinic)*r.ExpFloat64()/math.Exp(risk), 365*years, 0
		if death < end {
			end, died = death, 1
		}
		fmt.Printf("%s,d%d,%d,%d,%.2f,%.2f,%.0f,%.0f,%.0f,%.2f,%.0f,%s,%.0f,%d\n",
			[]string{"north", "south", "east"}[clinic], r.IntN(15), age, treated, marker, r.NormFloat64(),
			distuv.Bernoulli{P: chance(risk), Src: r}.Rand(), doses, distuv.Binomial{N: doses, P: chance(risk - 2), Src: r}.Rand(),
			years, distuv.Poisson{Lambda: 2 * years * frailty * math.Exp(risk), Src: r}.Rand(), discharge, math.Ceil(end), died)
	}
}
