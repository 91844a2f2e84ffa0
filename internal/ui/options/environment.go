package options

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"
)

// Prefix begins the name of every environment variable that peeropt reads.
const Prefix = "PEEROPT_"

// FromEnvironment sets each flag that was not typed from its variable, unless that is empty.
func FromEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(f *pflag.Flag) {
		name := Prefix + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		text := os.Getenv(name)
		if f.Changed || text == "" || f.Name == "help" || f.Name == "version" {
			return
		}
		values := []string{text}
		if f.Value.Type() == "stringArray" {
			values = filepath.SplitList(text)
		}
		for _, value := range values {
			if failure := flags.Set(f.Name, value); failure != nil {
				err = cmp.Or(err, fmt.Errorf("%s: %w", name, failure))
			}
		}
	})
	return err
}

// Typed returns the flags that were set, however that was done, as arguments.
func Typed(flags *pflag.FlagSet, keep func(name string) bool) (args []string) {
	flags.VisitAll(func(f *pflag.Flag) {
		if !f.Changed || !keep(f.Name) {
			return
		}
		values := []string{f.Value.String()}
		switch f.Value.Type() {
		case "stringArray":
			values = f.Value.(pflag.SliceValue).GetSlice()
		case "stringSlice":
			values[0] = values[0][1 : len(values[0])-1] // a CSV record in brackets
		case "bool":
			args = append(args, strings.TrimSuffix("--"+f.Name+"="+values[0], "=true"))
			return
		}
		for _, value := range values {
			args = append(args, "--"+f.Name, value)
		}
	})
	return args
}
