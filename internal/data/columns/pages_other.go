//go:build !linux

package columns

func preferHugePages([]float64) {}

func untouched(int) []float64 { return nil }
