// Package standing tests a standing coordinator, its sites and its analysts together, in one process.
package standing
