package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/peeropt/peeropt/internal/net/certs"
)

type certsFlags struct {
	dir, request, sign, revoke string
	analysts                   []string
	days                       uint16
}

func newCertsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "certs [SITE...]",
		Short: "Make, sign and revoke the certificates of sites and analysts",
		Long: "Each site and analyst has its own folder for --tls-dir, and so does the coordinator. The folder ca stays with you.\n" +
			"With --request and --sign, a key never leaves its owner. With names, the keys are made here and must travel privately.\n" +
			"Give a name again to renew a certificate that is about to end; no key is overwritten.",
		Example: `  peeropt certs --request north
  peeropt certs --sign north.csr
  peeropt certs --sign registry.csr --analyst registry
  peeropt certs --revoke north
  peeropt certs --out certs north south east --analyst registry`,
	}
	var c certsFlags
	f := newFlags(cmd)
	f.StringVar(&c.dir, "out", "certs", "`folder` for the keys")
	f.StringVar(&c.request, "request", "", "make a key for this `name`, and a request to have it signed")
	f.StringVar(&c.sign, "sign", "", "certify the key in this request `file`")
	f.StringArrayVar(&c.analysts, "analyst", nil, "make an analyst's folder for this `name`; with --sign, the request is this analyst's")
	f.StringVar(&c.revoke, "revoke", "", "revoke every certificate of this `name`")
	f.Uint16Var(&c.days, "days", 365, "how long new certificates are valid")
	cmd.RunE = func(cmd *cobra.Command, sites []string) error { return badInput(c.run(cmd, sites)) }
	return cmd
}

// run prints paths to standard output, and what to do with them to standard error.
func (c *certsFlags) run(cmd *cobra.Command, sites []string) (err error) {
	var (
		written []string
		advice  string
	)
	validFor := time.Duration(c.days) * 24 * time.Hour
	jobs := []bool{c.request != "", c.sign != "", c.revoke != "", len(sites) > 0 || len(c.analysts) > 0 && c.sign == ""}
	switch {
	case c.days == 0:
		return errors.New("--days must be above 0")
	case c.request != "" && len(c.analysts) > 0:
		return errors.New("--request takes no --analyst: whoever signs the request gives that flag")
	case len(slices.DeleteFunc(jobs, func(asked bool) bool { return !asked })) != 1 || c.sign != "" && len(c.analysts) > 1:
		return errors.New("give the names of sites or analysts, or else one of --request, --sign and --revoke")
	case c.request != "":
		var path, fingerprint string
		if path, fingerprint, err = certs.Request(c.dir, c.request); err == nil {
			written = []string{path}
		}
		advice = fmt.Sprintf("Send that file to whoever signs; it is no secret. They should see the fingerprint %s.", fingerprint)
	case c.sign != "":
		var signed certs.Signed
		signed, err = certs.SignRequest(c.dir, c.sign, cmp.Or(c.analysts...), validFor)
		written = signed.Written
		advice = fmt.Sprintf("Signed for %s, whose fingerprint should be %s.\nSend back the files in %s, to be put beside the key; none is a secret.",
			signed.Holder, signed.Fingerprint, signed.Folder)
	case c.revoke != "":
		var path string
		if path, err = certs.Revoke(c.dir, c.revoke); err == nil {
			written = []string{path}
		}
		advice = "Copy that file into the coordinator's --tls-dir, if that is elsewhere. It takes effect at once, and the sites get it from there."
	default:
		written, err = certs.Issue(c.dir, sites, validFor, c.analysts...)
	}
	for _, path := range written {
		fmt.Fprintln(cmd.OutOrStdout(), path)
	}
	if err == nil && advice != "" {
		fmt.Fprintln(cmd.ErrOrStderr(), advice)
	}
	return err
}
