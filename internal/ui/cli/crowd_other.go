//go:build !linux

package cli

func shareCores(int) {}
