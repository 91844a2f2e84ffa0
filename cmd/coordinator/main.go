// Command coordinator starts a peeropt run and collects its metrics.
package main

import "github.com/peeropt/peeropt/internal/ui/cli"

func main() { cli.Coordinator() }
