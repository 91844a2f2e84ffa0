package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/peeropt/peeropt/internal/ui/options"
)

// addHelp lists each command's flags by group, and lets the shell complete their values.
func addHelp(root *cobra.Command) {
	cobra.AddTemplateFunc("groupedFlags", groupedFlags)
	root.SetUsageTemplate(`Usage:
  {{if .Runnable}}{{.UseLine}}{{else}}{{.CommandPath}} COMMAND{{end}}{{if .HasExample}}

Examples:
{{.Example}}{{end}}{{if .HasAvailableSubCommands}}

Commands:{{range .Commands}}{{if .IsAvailableCommand}}
  {{rpad .Name .NamePadding}} {{.Short}}{{end}}{{end}}{{end}}
{{groupedFlags .Flags}}`)
	for _, cmd := range append(root.Commands(), root) {
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			directive := cobra.ShellCompDirectiveNoFileComp
			if f.Name == "graph" {
				directive = cobra.ShellCompDirectiveDefault
			}
			if choices := f.Annotations[options.ChoicesKey]; choices != nil {
				_ = cmd.RegisterFlagCompletionFunc(f.Name, cobra.FixedCompletions(choices, directive))
			}
		})
	}
}

// newFlags returns a command's flags, which --help then lists in the order of their definition.
func newFlags(cmd *cobra.Command) *pflag.FlagSet {
	cmd.Flags().SortFlags = false
	return cmd.Flags()
}

func groupedFlags(flags *pflag.FlagSet) string {
	var headings []string
	groups := map[string]*pflag.FlagSet{}
	flags.VisitAll(func(f *pflag.Flag) {
		heading := append(slices.Clone(f.Annotations[options.GroupKey]), "Flags")[0]
		if groups[heading] == nil {
			headings, groups[heading] = append(headings, heading), &pflag.FlagSet{}
		}
		groups[heading].AddFlag(f)
	})
	var out strings.Builder
	for _, heading := range headings {
		fmt.Fprintf(&out, "\n%s:\n%s", heading, groups[heading].FlagUsagesWrapped(110))
	}
	return out.String()
}
