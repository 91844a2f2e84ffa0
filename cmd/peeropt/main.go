// Command peeropt has every command of peeropt.
package main

import (
	"github.com/peeropt/peeropt/internal/cli"
	"github.com/peeropt/peeropt/internal/experiment/figure"
)

func main() { cli.Peeropt(figure.Write) }
