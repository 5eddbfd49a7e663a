package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/access"
	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/internal/outbound"
)

func tokenCommand() *cobra.Command {
	var node string
	var files pki.Files
	var scopes []string
	cmd := &cobra.Command{
		Use:   "token",
		Short: "Trade a client certificate for a bearer token, and print it",
		Long: `Get a bearer token from a node's own token endpoint. It is good on that node, and
on every node that lists that one among its issuers.

Each flag but --scope has a variable: DDSD_NODE, DDSD_CERT, DDSD_KEY and DDSD_CA.`,
		Example: `  TOKEN=$(ddsd token --node https://north.example.org:8401 --cert alice.crt --key alice.key --ca ca.crt)
  curl --cacert ca.crt -H "Authorization: Bearer $TOKEN" https://south.example.org:8401/l2vpn/1.0`,
		Args: cobra.NoArgs,
		PreRunE: func(*cobra.Command, []string) error {
			for name, value := range map[string]*string{"NODE": &node, "CERT": &files.Cert, "KEY": &files.Key, "CA": &files.CA} {
				*value = cmp.Or(*value, os.Getenv("DDSD_"+name))
			}
			if !strings.HasPrefix(node, "https://") || files.Cert == "" || files.Key == "" {
				return errors.New("this needs --node with an https:// URL, --cert and --key")
			}
			return nil
		},
		RunE: action(func(cmd *cobra.Command, _ []string) error {
			token, err := fetchToken(cmd.Context(), node, files, scopes)
			if err == nil {
				fmt.Fprintln(cmd.OutOrStdout(), token)
			}
			return err
		}),
	}
	cmd.Flags().StringVar(&node, "node", "", "the `URL` of the node to ask")
	cmd.Flags().StringVar(&files.Cert, "cert", "", "your certificate, a PEM `FILE`")
	cmd.Flags().StringVar(&files.Key, "key", "", "its private key, a PEM `FILE`")
	cmd.Flags().StringVar(&files.CA, "ca", "", "trust the authorities in this PEM `FILE` (default: the system's)")
	cmd.Flags().StringSliceVar(&scopes, "scope", nil, "limit the token to these `ROLES` (default: all of yours)")
	return cmd
}

func fetchToken(ctx context.Context, node string, files pki.Files, scopes []string) (string, error) {
	credentials, err := files.Read()
	if err != nil {
		return "", err
	}
	form := url.Values{"grant_type": {"client_credentials"}, "scope": {strings.Join(scopes, " ")}}
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, strings.TrimRight(node, "/")+access.TokenPath, strings.NewReader(form.Encode()))
	if err != nil {
		return "", err
	}
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	client := &http.Client{
		Transport:     &http.Transport{TLSClientConfig: credentials.Client(credentials.Roots), Proxy: http.ProxyFromEnvironment},
		CheckRedirect: outbound.RefuseRedirect, Timeout: 30 * time.Second,
	}
	resp, err := client.Do(req)
	if err != nil {
		return "", err
	}
	defer resp.Body.Close()
	var reply struct {
		Token  string `json:"access_token"`
		Reason string `json:"error_description"`
	}
	if json.NewDecoder(io.LimitReader(resp.Body, 1<<20)).Decode(&reply) != nil || reply.Token == "" {
		return "", fmt.Errorf("the node answered %s: %s", resp.Status, cmp.Or(reply.Reason, "no token"))
	}
	return reply.Token, nil
}
