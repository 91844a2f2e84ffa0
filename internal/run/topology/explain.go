package topology

import (
	"errors"
	"fmt"
	"slices"

	"github.com/peeropt/peeropt/pkg/consensus"
)

// explain puts a refusal in terms of the flags.
func (b *builder) explain(fault *consensus.SpecError) error {
	if errors.Is(fault, consensus.ErrUnbalanced) {
		return fmt.Errorf("%w; no balance is needed with --method push-diging, or with --method auto --weights push", b.locate(fault))
	}
	return b.locate(fault)
}

func (b *builder) locate(fault *consensus.SpecError) error {
	source := "--graph " + b.flags.Graph
	if b.flags.Schedule != "" {
		source = "--schedule " + b.flags.Schedule
	}
	switch fault.Field {
	case "Agents":
		return fmt.Errorf("--agents: %w", fault.Err)
	case "Partitions":
		return fmt.Errorf("--partition %s: %w", b.flags.Partitions[fault.Index], fault.Err)
	case "Burst":
		return fmt.Errorf("--drop-burst %v: %w", b.flags.Burst, fault.Err)
	case "Drop":
		if errors.Is(fault, consensus.ErrUnbalanced) {
			return fmt.Errorf("--drop %v cannot be used with %s: dropping single links unbalances a directed graph, which gives a wrong answer; "+
				"use --drop 0 or an undirected graph", b.flags.Drop, source)
		}
		return fmt.Errorf("--drop %v: %w", b.flags.Drop, fault.Err)
	case "Cycle":
		return fmt.Errorf("%s: %w", source, b.explainLinks(fault))
	}
	return fmt.Errorf("%s: %w", source, fault.Err)
}

func (b *builder) explainLinks(fault *consensus.SpecError) error {
	scheduled, apart := b.flags.Schedule != "", fault.Index < 0
	switch {
	case scheduled && apart:
		hint := "; a schedule numbers agents from 0"
		if slices.ContainsFunc(slices.Concat(b.spec.Cycle...), func(l consensus.Link) bool { return l.From == 0 || l.To == 0 }) {
			hint = ""
		}
		return fmt.Errorf("the rounds are not jointly connected: %w%s", fault.Err, hint)
	case scheduled:
		return fmt.Errorf("line %d: %w", b.lines[fault.Index], fault.Err)
	case apart:
		return fmt.Errorf("the graph is not connected: %w", fault.Err)
	}
	return fault.Err
}
