package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/dn"
	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/internal/nodecert"
)

func pkiCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "pki",
		Short: "Make a federation's certificate authority, and certificates for nodes and clients",
		Example: `  ddsd pki init "Example Federation"
  ddsd pki node north.example.org --nsa urn:ogf:network:north.example.org:2026:nsa --domain urn:sdx:topology:north.example.org
  ddsd pki client alice`,
		Args: cobra.NoArgs,
		RunE: showHelp,
	}
	dir := cmd.PersistentFlags().String("dir", "pki", "the `DIR` that holds the authority, and gets the new files")
	cmd.AddCommand(pkiInitCommand(dir), pkiNodeCommand(dir), pkiClientCommand(dir), pkiRequestCommand(dir), pkiShowCommand())
	return cmd
}

func pkiInitCommand(dir *string) *cobra.Command {
	return &cobra.Command{
		Use:     "init FEDERATION",
		Short:   "Make the authority: ca.crt for everyone, and ca.key for nobody else",
		Example: `  ddsd pki init "Example Federation"`,
		Args:    argsUpTo(1),
		RunE: action(func(cmd *cobra.Command, args []string) error {
			base := filepath.Join(*dir, pki.AuthorityName)
			if err := absent(base+".key", base+".crt"); err != nil {
				return fmt.Errorf("%w, and an authority is never replaced: use another --dir", err)
			}
			authority, err := pki.NewAuthority(args[0])
			if err != nil {
				return err
			}
			return save(cmd, authority.Pair, base)
		}),
	}
}

// An issuance holds the flags that nodes and clients share.
type issuance struct {
	pki.Request
	days  uint16
	csr   string
	renew bool
}

func (i *issuance) command(dir *string, use, short string) *cobra.Command {
	cmd := &cobra.Command{
		Use: use, Short: short, Args: argsUpTo(1),
		RunE: action(func(cmd *cobra.Command, args []string) error { return i.run(cmd, *dir, args[0]) }),
	}
	cmd.Flags().Uint16Var(&i.days, "days", uint16(pki.DefaultLifetime/(24*time.Hour)), "how long the certificate lasts")
	cmd.Flags().StringVar(&i.csr, "csr", "", "certify the key in this request `FILE`, instead of making one")
	cmd.Flags().BoolVar(&i.renew, "renew", false, "replace the files of that name")
	return cmd
}

func (i *issuance) run(cmd *cobra.Command, dir, name string) error {
	base, err := fileBase(dir, name)
	if err != nil {
		return err
	}
	if i.days == 0 {
		return errors.New("--days must be at least 1")
	}
	authority, err := pki.ReadAuthority(dir)
	if err != nil {
		return fmt.Errorf("%w ('ddsd pki init' makes an authority)", err)
	}
	written := []string{base + ".crt"}
	if i.csr == "" {
		written = append(written, base+".key")
	} else if i.PublicKey, err = pki.ReadRequest(i.csr); err != nil {
		return err
	}
	if err := absent(written...); err != nil && !i.renew {
		return fmt.Errorf("%w; --renew replaces it", err)
	}
	if i.NSA != "" && len(i.Hosts) == 0 {
		i.Hosts = []string{name}
	}
	i.Name, i.Lifetime = name, time.Duration(i.days)*24*time.Hour
	pair, err := authority.Issue(i.Request)
	if err != nil {
		return err
	}
	return save(cmd, pair, base)
}

func pkiNodeCommand(dir *string) *cobra.Command {
	var i issuance
	cmd := i.command(dir, "node NAME", "Issue a node's certificate, which names its hosts, its NSA and its domains")
	cmd.Example = "  ddsd pki node north.example.org --nsa urn:ogf:network:north.example.org:2026:nsa --domain urn:sdx:topology:north.example.org"
	cmd.Flags().StringVar(&i.NSA, "nsa", "", "the node's identifier, a `URN` (required)")
	cmd.Flags().StringArrayVar(&i.Domains, "domain", nil, "the topology id, a `URN`, of a domain that it owns (repeatable)")
	cmd.Flags().StringSliceVar(&i.Hosts, "host", nil, "a `HOST` name or address at which it is reached (repeatable; default NAME)")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if i.NSA == "" {
			return errors.New("a node needs --nsa")
		}
		return nil
	}
	return cmd
}

func pkiClientCommand(dir *string) *cobra.Command {
	cmd := new(issuance).command(dir, "client NAME", "Issue a certificate for a user, an admin or a program; each node's rules give its roles")
	cmd.Example = "  ddsd pki client alice\n  ddsd pki client bob --csr bob.csr"
	return cmd
}

func pkiRequestCommand(dir *string) *cobra.Command {
	return &cobra.Command{
		Use:     "request NAME",
		Short:   "Make a key that stays here, and a request to send to the authority",
		Example: "  ddsd pki request alice",
		Args:    argsUpTo(1),
		RunE: action(func(cmd *cobra.Command, args []string) error {
			base, err := fileBase(*dir, args[0])
			if err == nil {
				err = absent(base + ".key")
			}
			if err == nil {
				err = pki.WriteRequest(base)
			}
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "key:     %s.key\nrequest: %s.csr\n", base, base)
			}
			return err
		}),
	}
}

func pkiShowCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "show FILE",
		Short:   "Print a certificate's DN, as rules spell it, and its other names",
		Example: "  ddsd pki show pki/alice.crt",
		Args:    argsUpTo(1),
		RunE:    action(func(cmd *cobra.Command, args []string) error { return show(cmd, args[0]) }),
	}
}

func fileBase(dir, name string) (string, error) {
	if strings.TrimSpace(name) == "" || strings.ContainsAny(name, `/\`) || strings.HasPrefix(name, ".") || strings.EqualFold(name, pki.AuthorityName) {
		return "", fmt.Errorf("%q cannot be a name here, since the files are named after it", name)
	}
	return filepath.Join(dir, name), nil
}

func absent(paths ...string) error {
	for _, path := range paths {
		if _, err := os.Lstat(path); err == nil {
			return fmt.Errorf("%s exists", path)
		}
	}
	return nil
}

func save(cmd *cobra.Command, pair pki.Pair, base string) error {
	if err := pair.Write(base); err != nil {
		return err
	}
	if pair.Key != nil {
		fmt.Fprintf(cmd.OutOrStdout(), "key:     %s.key\n", base)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "cert:    %s.crt\n", base)
	return show(cmd, base+".crt")
}

func show(cmd *cobra.Command, file string) error {
	cert, err := pki.ReadCertificate(file)
	if err != nil {
		return err
	}
	line := func(label string, values ...string) {
		for _, value := range values {
			fmt.Fprintf(cmd.OutOrStdout(), "%-8s %s\n", label+":", value)
		}
	}
	line("dn", dn.Of(cert))
	if names := nodecert.Of(cert); names.NSA != "" {
		line("nsa", names.NSA)
		line("domain", names.Domains...)
	}
	line("host", cert.DNSNames...)
	for _, address := range cert.IPAddresses {
		line("host", address.String())
	}
	line("expires", cert.NotAfter.Format(time.DateOnly))
	return nil
}
