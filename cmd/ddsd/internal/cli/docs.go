package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/client"
	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/cmd/ddsd/internal/mgmt/query"
	"ddsd/provisioning"
	"ddsd/xmlschema"
)

const typeSDX = "vnd.sdx.topology.v2+json"

// typeNames are short for the common document types.
var typeNames = map[string]string{"nsa": xmlschema.TypeNSA, "nml": xmlschema.TypeNML, "sdx": typeSDX, "sd": xmlschema.TypeServiceDefinition}

var documentNoun = noun[model.Document]{"document", "docs list", func(d model.Document) string {
	return fmt.Sprintf("%s --type %s --nsa %s", d.DocumentID, shortType(d.Type), d.NSA)
}}

func shortType(documentType string) string {
	for short, long := range typeNames {
		if long == documentType {
			return short
		}
	}
	return documentType
}

// addKeyFlags defines --nsa and --type.
func addKeyFlags(cmd *cobra.Command, key *xmlschema.Key, nsaUsage, typeUsage string) *cobra.Command {
	cmd.Flags().StringVar(&key.NSA, "nsa", "", nsaUsage)
	cmd.Flags().Func("type", typeUsage, func(text string) error {
		key.Type = cmp.Or(typeNames[text], text)
		return nil
	})
	_ = cmd.RegisterFlagCompletionFunc("type", cobra.FixedCompletions(slices.Sorted(maps.Keys(typeNames)), cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func addSelectionFlags(cmd *cobra.Command, key *xmlschema.Key) *cobra.Command {
	return addKeyFlags(cmd, key, "only documents of the agent with this `URN`", "only documents of this `TYPE`: nsa, nml, sdx, sd, or any in full")
}

func docsCommand() *cobra.Command {
	r := new(remote)
	return r.attach(&cobra.Command{
		Use:   "docs",
		Short: "List, read, publish, delete and watch the shared documents",
		Long: `List, read, publish, delete and watch the documents that the nodes share.

A DOCUMENT is an id, or its end from any colon on. If several fit, add --type or --nsa.`,
		Example: `  ddsd docs list
  ddsd docs get north.example
  ddsd docs publish topology.xml`,
		Args: cobra.NoArgs,
		RunE: showHelp,
	}, r.documentListCommand(), r.getCommand(), r.publishCommand(), r.documentDeleteCommand(), r.watchCommand())
}

func (r *remote) documentListCommand() *cobra.Command {
	var key xmlschema.Key
	var local bool
	cmd := &cobra.Command{
		Use: "list", Aliases: []string{"ls"},
		Short: "List the documents, with their expiry and where they came from",
		Example: `  ddsd docs list --type nml
  ddsd docs list --local -o json`,
		Args: cobra.NoArgs, ValidArgsFunction: cobra.NoFileCompletions,
		RunE: r.run(func(ctx context.Context, _ []string) error {
			documents, err := r.documents(ctx, key)
			if err != nil {
				return err
			}
			documents = where(documents, func(d model.Document) bool { return d.Local || !local })
			return r.print(documents, func(t *table) {
				t.row("ID", "TYPE", "NSA", "VERSION", "EXPIRES IN", "FROM")
				for _, d := range documents {
					t.row(d.DocumentID, shortType(d.Type), d.NSA, stamp(d.Version), span(time.Until(d.Expires)), cmp.Or(d.LearnedFrom, "here"))
				}
			})
		}),
	}
	cmd.Flags().BoolVar(&local, "local", false, "only documents that were published at this node")
	return addSelectionFlags(cmd, &key)
}

// A documentHead is a document without its content, as -o json shows it.
type documentHead struct {
	NSA     string    `json:"nsa"`
	Type    string    `json:"type"`
	ID      string    `json:"documentId"`
	Version time.Time `json:"version"`
	Expires time.Time `json:"expires"`
}

func headOf(d xmlschema.Document) documentHead {
	return documentHead{d.NSA, d.Type, d.ID, d.Version.UTC(), d.Expires.UTC()}
}

// A documentEvent is something that happened to a document.
type documentEvent struct {
	Event string `json:"event"`
	documentHead
}

func (e documentEvent) String() string {
	return fmt.Sprintf("%s %s (%s, of %s)", e.Event, e.ID, shortType(e.Type), e.NSA)
}

func (r *remote) documentDeleteCommand() *cobra.Command {
	var key xmlschema.Key
	return addSelectionFlags(&cobra.Command{
		Use: "delete DOCUMENT", Aliases: []string{"rm"},
		Short:   "Withdraw a document that was published at this node, everywhere",
		Example: `  ddsd docs delete urn:ogf:network:example.org:2026:topology`,
		Args:    argsUpTo(1), ValidArgsFunction: firstThen(r.complete(r.suggestDocuments(&key)), cobra.NoFileCompletions),
		RunE: r.run(func(ctx context.Context, args []string) error {
			found, err := r.findDocument(ctx, args[0], key)
			if err != nil {
				return err
			}
			doc, err := r.exchange(ctx, http.MethodDelete, found.Path(), nil)
			if err != nil {
				return err
			}
			event := documentEvent{"deleted", headOf(doc)}
			return r.print(event, func(t *table) { t.row(event.String()) })
		}),
	}, &key)
}

// documents lists those that have each part of the key that is not empty.
func (r *remote) documents(ctx context.Context, key xmlschema.Key, filters ...string) ([]model.Document, error) {
	for attribute, value := range map[string]string{"nsa": key.NSA, "type": key.Type, "documentId": key.ID} {
		if value != "" {
			filters = append(filters, equals(attribute, value))
		}
	}
	return client.List[model.Document](ctx, r.node, client.Management("documents"), filters...)
}

func (r *remote) suggestDocuments(key *xmlschema.Key) func(context.Context) ([]suggestion, error) {
	return func(ctx context.Context) ([]suggestion, error) {
		documents, err := r.documents(ctx, *key)
		return mapped(documents, func(d model.Document) suggestion { return suggestion{d.DocumentID, shortType(d.Type)} }), err
	}
}

func (r *remote) findDocument(ctx context.Context, word string, key xmlschema.Key) (xmlschema.Key, error) {
	similar, err := r.documents(ctx, key, "(cont,documentId,"+query.Quote(word)+")")
	if err != nil {
		return key, err
	}
	matches := where(similar, func(d model.Document) bool { return d.DocumentID == word })
	if len(matches) == 0 && word != "" {
		matches = where(similar, func(d model.Document) bool { return strings.HasSuffix(d.DocumentID, ":"+word) })
	}
	// Each of a domain's segments has an id that ends as its topology's does.
	if public := where(matches, func(d model.Document) bool { return !provisioning.MembersOnly(d.Type) }); len(public) > 0 && public[0].DocumentID != word {
		matches = public
	}
	d, err := documentNoun.only(word, matches)
	return xmlschema.Key{NSA: d.NSA, Type: d.Type, ID: d.DocumentID}, err
}

// exchange makes a request of the DDS API whose reply is a document.
func (r *remote) exchange(ctx context.Context, method, path string, body []byte) (doc xmlschema.Document, err error) {
	resp, err := r.node.Do(ctx, client.Request{Method: method, Path: path, Body: body})
	if err != nil {
		return doc, err
	}
	defer resp.Body.Close()
	data, err := io.ReadAll(resp.Body)
	if err == nil {
		err = xmlschema.Unmarshal(data, xmlschema.JSON, &doc)
	}
	return doc, err
}
