package cli

import (
	"context"
	"fmt"
	"net/http"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"ddsd/xmlschema"
)

func (r *remote) getCommand() *cobra.Command {
	var key xmlschema.Key
	var envelope bool
	cmd := &cobra.Command{
		Use: "get DOCUMENT", Aliases: []string{"show"},
		Short: "Print a document's content, decoded",
		Long: `Print a document's content, with its base64 and gzip undone. A file or a pipe gets
the exact bytes; on a terminal, control characters are spelt out.`,
		Example: `  ddsd docs get urn:sdx:topology:north.example > north.json
  ddsd docs get north.example:2026:nsa --type nsa --envelope`,
		Args: argsUpTo(1), ValidArgsFunction: firstThen(r.complete(r.suggestDocuments(&key)), cobra.NoFileCompletions),
		RunE: r.run(func(ctx context.Context, args []string) error {
			found, err := r.findDocument(ctx, args[0], key)
			if err != nil {
				return err
			}
			doc, err := r.exchange(ctx, http.MethodGet, found.Path(), nil)
			if err != nil {
				return err
			}
			if envelope {
				return r.printEnvelope(doc)
			}
			return r.printContent(doc)
		}),
	}
	cmd.Flags().BoolVar(&envelope, "envelope", false, "print the whole envelope instead, as 'docs publish' takes it")
	return addSelectionFlags(cmd, &key)
}

func (r *remote) printEnvelope(doc xmlschema.Document) error {
	if r.json {
		return r.printJSON(doc, "  ")
	}
	data, err := xmlschema.Marshal(&doc, xmlschema.XML)
	if err != nil {
		return err
	}
	return r.printRaw(data)
}

func (r *remote) printContent(doc xmlschema.Document) error {
	payload, err := doc.Payload()
	if err != nil {
		return fmt.Errorf("%w; --envelope shows the document as it is", err)
	}
	if !r.json {
		return r.printRaw(payload)
	}
	decoded := struct {
		documentHead
		Text   *string `json:"content,omitempty"`
		Binary []byte  `json:"contentBase64,omitempty"`
	}{documentHead: headOf(doc)}
	if utf8.Valid(payload) {
		decoded.Text = new(string(payload))
	} else {
		decoded.Binary = payload
	}
	return r.printJSON(decoded, "  ")
}
