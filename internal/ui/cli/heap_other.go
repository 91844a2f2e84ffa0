//go:build !linux

package cli

func preferHugeHeap() {}
