package result

// Statistics describe a converged regression as a whole. What does not apply to a model is left out.
type Statistics struct {
	// LogLikelihood and Deviance have R's constants, and no penalty. Only unpenalised fits have an AIC.
	LogLikelihood *float64 `json:"log_likelihood,omitempty"`
	Deviance      *float64 `json:"deviance,omitempty"`
	AIC           *float64 `json:"aic,omitempty"`
	// Theta is the negative binomial's, whose variance is μ + μ²/θ. It is left out if it is infinite.
	Theta float64 `json:"theta,omitempty"`
	// Aliased names the features that were left out because those before them determine them.
	Aliased []string `json:"aliased,omitempty"`
	// Clusters counts the groups of --cluster.
	Clusters int `json:"clusters,omitempty"`
	// Path lists the penalties that cross-validation tried, the largest first, and Penalty is its choice.
	Path    []PathPoint `json:"path,omitempty"`
	Penalty float64     `json:"penalty,omitempty"`
}

// PathPoint is one penalty that was cross-validated.
type PathPoint struct {
	Penalty float64 `json:"penalty"`
	// Deviance is the mean over the held-out rows, and StdError is that mean's, from its spread over the folds.
	Deviance float64 `json:"deviance"`
	StdError float64 `json:"std_error"`
	// Nonzero and Coefficients describe the fit to all rows, without intercepts. Wide fits list no Coefficients.
	Nonzero      int       `json:"nonzero"`
	Coefficients []float64 `json:"coefficients,omitempty"`
}
