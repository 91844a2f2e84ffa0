// Package command is the whole peeropt command, for a program that adds methods of its own.
package command

import (
	"github.com/peeropt/peeropt/internal/ui/cli"
	"github.com/peeropt/peeropt/internal/ui/experiment/figure"
)

// Main runs the command that os.Args names, with every registered method, and exits.
//
// It should be all that main does, because "run" starts further copies of the program as its agents.
// Under a coordinator, an agent whose build lacks the run's method is turned away.
func Main() { cli.Peeropt(figure.Write) }
