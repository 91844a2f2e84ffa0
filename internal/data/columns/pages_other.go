//go:build !linux

package columns

func preferHugePages([]float64) {}
