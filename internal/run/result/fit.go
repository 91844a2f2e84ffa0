package result

import "time"

// FitState is how far a submitted fit has come. For one that ended with a result, it is the Status.
type FitState string

// The states of a fit that has no result.
const (
	FitQueued    FitState = "queued"
	FitRunning   FitState = "running"
	FitRefused   FitState = "refused"
	FitCancelled FitState = "cancelled"
)

// Fit is what a standing coordinator knows of one fit, apart from its result.
type Fit struct {
	ID string `json:"id"`
	// Analyst is empty without TLS.
	Analyst   string    `json:"analyst"`
	Model     string    `json:"model"`
	Sites     []string  `json:"sites"`
	Submitted time.Time `json:"submitted"`
	State     FitState  `json:"state"`
	// Message says what a queued fit waits for, or why one ended as it did.
	Message string `json:"message,omitempty"`
}

// Ended reports whether the state is final.
func (f *Fit) Ended() bool { return f.State != FitQueued && f.State != FitRunning }

// Standing is what the live page shows of a coordinator that takes fits.
type Standing struct {
	Sites []string `json:"sites"`
	// Fits are newest first.
	Fits []Fit `json:"fits"`
}
