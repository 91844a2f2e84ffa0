// Command probe times the parts of peeropt that have no command of their own, for scripts/bench.sh.
//
//	probe read FILE         seconds to read a CSV file
//	probe gradient FILE     seconds for one logistic value and gradient on its rows
package main

import (
	"fmt"
	"log"
	"os"
	"time"

	"github.com/peeropt/peeropt/internal/data/columns"
	"github.com/peeropt/peeropt/internal/data/datafile"
	"github.com/peeropt/peeropt/internal/numeric/loss"
	"github.com/peeropt/peeropt/internal/run/regression"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: probe read|gradient FILE")
	}
	began := time.Now()
	table := must(datafile.Read(os.Args[2], datafile.Format{}))
	if os.Args[1] == "read" {
		fmt.Println(time.Since(began).Seconds())
		return
	}
	schema := must(columns.Agree(columns.Describe(table, 0, "probe", columns.Options{}), columns.Options{}, "logistic"))
	cost := regression.New(must(columns.Encode(table, schema, "", false)), loss.Logistic(), true)
	x, gradient := make([]float64, cost.Dim()), make([]float64, cost.Dim())
	for j := range x {
		x[j] = 1e-3
	}
	calls := 0
	for began = time.Now(); time.Since(began) < time.Second/2; calls++ {
		cost.Eval(x, gradient)
	}
	fmt.Println(time.Since(began).Seconds() / float64(calls))
}
