// Command peeropt has every command of peeropt.
package main

import "github.com/peeropt/peeropt/pkg/command"

func main() { command.Main() }
