package cli

import (
	"encoding/json"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/peeropt/peeropt/internal/ui/options"
	"github.com/peeropt/peeropt/internal/ui/report"
)

func newSitesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "sites",
		Short:   "List the standing sites of a coordinator, and the columns that each offers",
		Example: "  peeropt sites --coordinator hub.example.org:443 --tls-dir certs/registry",
		Args:    cobra.NoArgs,
	}
	connection := options.AddAnalyst(newFlags(cmd))
	asJSON := cmd.Flags().Bool("json", false, "print a JSON list")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		client, err := connection.Client(zap.NewNop())
		if err != nil {
			return badInput(err)
		}
		offers, err := client.Sites(cmd.Context())
		if err != nil {
			return err
		}
		sites := make([]report.Site, len(offers))
		for i, offer := range offers {
			sites[i] = report.Site{Name: offer.Name, Columns: offer.Columns, OutboundOnly: offer.OutboundOnly, Version: offer.Version}
		}
		if *asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(sites)
		}
		report.Sites(cmd.OutOrStdout(), sites)
		return nil
	}
	return cmd
}
