package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/access"
	"ddsd/cmd/ddsd/internal/client"
)

func tokenCommand() *cobra.Command {
	var options client.Options
	var scopes []string
	cmd := &cobra.Command{
		Use:   "token",
		Short: "Trade a client certificate for a bearer token, and print it",
		Long: `Get a bearer token from a node's own token endpoint. It is good on that node, and
on every node that lists that one among its issuers.`,
		Example: `  TOKEN=$(ddsd token --node https://north.example.org:8401 --cert alice.crt --key alice.key --ca ca.crt)
  curl --cacert ca.crt -H "Authorization: Bearer $TOKEN" https://south.example.org:8401/l2vpn/1.0`,
		Args: cobra.NoArgs,
		PreRunE: func(*cobra.Command, []string) (err error) {
			options, err = options.WithEnvironment()
			// The certificate is what is traded; an old token must not stand in for it.
			options.Token, options.TokenFile = "", ""
			if err == nil && (!strings.HasPrefix(options.Node, "https://") || options.Files.Cert == "" || options.Files.Key == "") {
				return errors.New("this needs --node with an https:// URL, --cert and --key")
			}
			return err
		},
		RunE: action(func(cmd *cobra.Command, _ []string) error {
			token, err := fetchToken(cmd.Context(), options, scopes)
			if err != nil {
				return oneLine{err}
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), harmless(token))
			return err
		}),
	}
	options.AddFlags(cmd.Flags())
	cmd.Flags().Lookup("token").Hidden, cmd.Flags().Lookup("token-file").Hidden = true, true
	cmd.Flags().StringSliceVar(&scopes, "scope", nil, "limit the token to these `ROLES` (default: all of yours)")
	return cmd
}

func fetchToken(ctx context.Context, options client.Options, scopes []string) (string, error) {
	node, err := client.New(options)
	if err != nil {
		return "", err
	}
	form := url.Values{"grant_type": {"client_credentials"}, "scope": {strings.Join(scopes, " ")}}
	var reply struct {
		Token string `json:"access_token"`
	}
	_, err = node.Decode(ctx, client.Request{
		Method: http.MethodPost, Path: access.TokenPath, Body: []byte(form.Encode()),
		Header: http.Header{"Content-Type": {"application/x-www-form-urlencoded"}},
	}, &reply)
	if err == nil && reply.Token == "" {
		err = errors.New("the node's answer holds no token")
	}
	return reply.Token, err
}
