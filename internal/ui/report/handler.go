package report

import (
	"encoding/json"
	"math"
	"net/http"
	"slices"

	"github.com/peeropt/peeropt/internal/numeric/kernel"
	"github.com/peeropt/peeropt/internal/run/result"
)

const livePolicy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// Handler serves the read-only live page at "/" and the snapshot behind it at "/state.json".
// It may call snapshot from several goroutines, and does not change what it returns.
func Handler(snapshot func() result.Live) http.Handler {
	var layouts layoutCache
	mux := http.NewServeMux()
	serve := func(path, contentType string, body func() ([]byte, error)) {
		mux.HandleFunc("GET "+path, func(w http.ResponseWriter, _ *http.Request) {
			content, err := body()
			if err != nil {
				http.Error(w, err.Error(), http.StatusInternalServerError)
				return
			}
			w.Header().Set("Content-Type", contentType+"; charset=utf-8")
			_, _ = w.Write(content) // fails only when the browser has left
		})
	}
	// The page fetches itself to refresh, so one set of templates draws it and report.html.
	serve("/{$}", "text/html", func() ([]byte, error) {
		live := snapshot()
		return render("live.html", newDashboard(live, layouts.placesFor(live)))
	})
	serve("/state.json", "application/json", func() ([]byte, error) {
		live := snapshot()
		return encodeState(live, layouts.placesFor(live))
	})
	serve("/style.css", "text/css", func() ([]byte, error) { return []byte(styleSheet), nil })
	serve("/live.js", "text/javascript", func() ([]byte, error) { return []byte(liveScript), nil })

	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", livePolicy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Referrer-Policy", "no-referrer")
		w.Header().Set("Cache-Control", "no-store")
		mux.ServeHTTP(w, r)
	})
}

// state is /state.json.
type state struct {
	result.Live
	// Positions holds each agent's x and y in the drawing. It is empty when the cluster is too large to draw.
	Positions [][2]float64 `json:"positions"`
}

func encodeState(live result.Live, places []position) ([]byte, error) {
	// JSON has no NaN or infinity, which a diverging run can report.
	live.Points = slices.DeleteFunc(slices.Clone(live.Points), func(p result.Point) bool {
		return !kernel.Finite(p.Residual) || !kernel.Finite(p.Disagreement)
	})
	positions := make([][2]float64, len(places))
	for i, p := range places {
		positions[i] = [2]float64{math.Round(real(p)*10) / 10, math.Round(imag(p)*10) / 10}
	}
	return json.Marshal(state{live, positions})
}
