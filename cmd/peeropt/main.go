// Command peeropt has every command of peeropt.
package main

import (
	"github.com/peeropt/peeropt/internal/ui/cli"
	"github.com/peeropt/peeropt/internal/ui/experiment/figure"
)

func main() { cli.Peeropt(figure.Write) }
