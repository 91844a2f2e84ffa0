// Command agent is one site of a peeropt run.
package main

import "github.com/peeropt/peeropt/internal/ui/cli"

func main() { cli.Agent() }
