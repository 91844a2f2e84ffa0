package cli

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/peeropt/peeropt/internal/net/certs"
)

func newCertsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "certs SITE...",
		Short: "Make a certificate authority, and a folder of keys for each site",
		Long: "Each site gets its own folder for --tls-dir, and so does the coordinator. The folder ca stays with you.\n" +
			"Run it again to add sites or to renew certificates that are about to end; no key is overwritten.",
		Example: "  peeropt certs --out certs north south east",
		Args:    cobra.MinimumNArgs(1),
	}
	dir := newFlags(cmd).String("out", "certs", "`folder` for the keys")
	days := cmd.Flags().Uint16("days", 365, "how long the sites' certificates are valid")
	cmd.RunE = func(cmd *cobra.Command, sites []string) error {
		if *days == 0 {
			return badInput(errors.New("--days must be above 0"))
		}
		written, err := certs.Issue(*dir, sites, time.Duration(*days)*24*time.Hour)
		for _, folder := range written {
			fmt.Fprintln(cmd.OutOrStdout(), folder)
		}
		return badInput(err)
	}
	return cmd
}
