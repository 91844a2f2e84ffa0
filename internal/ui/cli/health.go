package cli

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/ui/options"
)

func newHealthCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "health ADDRESS",
		Short: "Ask an agent or the coordinator whether it is serving",
		Long:  "For health checks in containers. Under TLS, give the --tls-dir and --name that the process itself has.",
		Example: `  peeropt health 127.0.0.1:7700
  peeropt health --tls-dir certs/north 127.0.0.1:7701`,
		Args: cobra.ExactArgs(1),
	}
	var security options.Security
	newFlags(cmd).StringVar(&security.Dir, "tls-dir", "", "the process's `folder` of keys")
	name := cmd.Flags().String("name", "", "the agent's name, if the folder holds several")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		conn, err := dialSelf(&security, *name, args[0])
		if err != nil {
			return badInput(err)
		}
		defer conn.Close()
		ctx, cancel := context.WithTimeout(cmd.Context(), 3*time.Second)
		defer cancel()
		reply, err := grpc_health_v1.NewHealthClient(conn).Check(ctx, &grpc_health_v1.HealthCheckRequest{})
		if reply.GetStatus() != grpc_health_v1.HealthCheckResponse_SERVING {
			return fmt.Errorf("%s is not serving: %s", args[0], status.Convert(err).Message())
		}
		fmt.Fprintln(cmd.OutOrStdout(), "serving")
		return nil
	}
	return cmd
}

// dialSelf connects to the holder of the keys.
func dialSelf(security *options.Security, name, address string) (*grpc.ClientConn, error) {
	if keys, err := security.ForCoordinator(); err == nil && (name == "" || keys.Identity == nil) {
		return keys.DialCoordinator(address)
	}
	keys, err := security.ForAgent(name)
	if err != nil {
		return nil, err
	}
	return keys.DialAgent(address, keys.Identity.Name())
}
