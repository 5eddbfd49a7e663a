package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"ddsd/internal/charset"
)

// ReadFile returns the defaults as the file changes them. Paths in the file are
// taken from the file's own directory.
func ReadFile(path string) (Config, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return Config{}, err
	}
	c := Default()
	c.Data = ""
	if err := parse(data, &c); err != nil {
		return Config{}, fmt.Errorf("%s: %w", path, err)
	}
	for _, p := range c.paths() {
		if *p != "" && !filepath.IsAbs(*p) {
			*p = filepath.Join(filepath.Dir(path), *p)
		}
	}
	if c.Data == "" {
		c.Data = Default().Data
	}
	return c, nil
}

// paths returns every setting that names a file or a directory.
func (c *Config) paths() []*string {
	paths := []*string{&c.Data, &c.Documents, &c.TLS.Cert, &c.TLS.Key, &c.TLS.CA, &c.Mail.PasswordFile, &c.Mail.CA, &c.GENI.Roots, &c.GENI.Cert, &c.GENI.Key}
	paths = append(paths, &c.Signing.Cert, &c.Signing.Key, &c.Signing.Roots)
	for i := range c.Domains {
		paths = append(paths, &c.Domains[i].Topology)
		if oxp := c.Domains[i].OXP; oxp != nil {
			paths = append(paths, &oxp.PasswordFile, &oxp.TokenFile, &oxp.CA)
		}
		if ovs := c.Domains[i].OVS; ovs != nil {
			paths = append(paths, &ovs.RunDir)
		}
	}
	for i := range c.Access.Issuers {
		paths = append(paths, &c.Access.Issuers[i].JWKSFile)
	}
	return paths
}

func parse(data []byte, c *Config) error {
	text, err := charset.ToUTF8(data)
	if err != nil {
		return err
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var root, extra yaml.Node
	if err := decoder.Decode(&root); errors.Is(err, io.EOF) {
		return nil
	} else if err != nil {
		return syntaxError(text)
	}
	if err := decoder.Decode(&extra); err == nil && extra.Content[0].Tag != "!!null" {
		return fmt.Errorf("line %d: a second YAML document starts here; the file must hold one", extra.Line)
	} else if err != nil && !errors.Is(err, io.EOF) {
		return syntaxError(text)
	}
	if err := check(root.Content[0], reflect.TypeFor[Config](), ""); err != nil {
		return err
	}
	return tidy(root.Decode(c))
}

func tidy(err error) error {
	if typed, ok := errors.AsType[*yaml.TypeError](err); ok {
		return errors.New(strings.Join(typed.Errors, "; "))
	}
	if err != nil {
		return errors.New(strings.TrimPrefix(err.Error(), "yaml: "))
	}
	return nil
}

// check walks the file beside the type that it must fit. The decoder could
// refuse the same mistakes, but in terms of Go types rather than settings.
func check(node *yaml.Node, t reflect.Type, name string) error {
	if node.Kind == yaml.AliasNode {
		// Decoding notices an anchor that contains itself.
		if err := node.Decode(new(any)); err != nil {
			return fmt.Errorf("line %d: %w", node.Line, tidy(err))
		}
		node = node.Alias
	}
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch {
	case node.Kind == yaml.MappingNode && t.Kind() == reflect.Struct:
		return checkMapping(node, t, name)
	case node.Kind == yaml.SequenceNode && t.Kind() == reflect.Slice:
		for i, item := range node.Content {
			if err := check(item, t.Elem(), fmt.Sprintf("%s[%d]", name, i)); err != nil {
				return err
			}
		}
		return nil
	}
	value := reflect.New(t)
	if node.Decode(value.Interface()) != nil || value.Elem().CanInt() && (value.Elem().Int() < 0 || t == reflect.TypeFor[int]() && misleads(node)) {
		return fmt.Errorf("line %d: %s must be %s", node.Line, orWhole(name), describe(t))
	}
	return nil
}

// misleads reports a number that the decoder would cut short, or read as octal.
func misleads(number *yaml.Node) bool {
	return number.Tag == "!!float" || len(number.Value) > 1 && number.Value[0] == '0'
}

func checkMapping(node *yaml.Node, t reflect.Type, name string) error {
	var keys []string
	for field := range t.Fields() {
		keys = append(keys, field.Tag.Get("yaml"))
	}
	for pair := range slices.Chunk(node.Content, 2) {
		key, value := pair[0], pair[1]
		child := strings.TrimPrefix(name+"."+key.Value, ".")
		var err error
		if i := slices.Index(keys, key.Value); i >= 0 {
			err = check(value, t.Field(i).Type, child)
		} else if key.Tag == "!!merge" {
			err = check(value, t, name)
		} else {
			err = fmt.Errorf("line %d: unknown key %q; the keys of %s are %s", key.Line, child, orWhole(name), strings.Join(keys, ", "))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func orWhole(name string) string {
	if name == "" {
		return "the file"
	}
	return name
}

// describe never repeats the value, which may be a secret.
func describe(t reflect.Type) string {
	switch {
	case t == reflect.TypeFor[time.Duration]():
		return "a duration with a unit, such as 30s, 10m or 24h"
	case t == reflect.TypeFor[Size]():
		return "a size such as 64MiB"
	}
	switch t.Kind() {
	case reflect.Bool:
		return "true or false"
	case reflect.String:
		return "text"
	case reflect.Slice:
		return `a list, with "- " before each item`
	case reflect.Struct, reflect.Map:
		return "a mapping of keys to values"
	case reflect.Float64:
		return "a number"
	}
	return "a whole number such as 0 or 1500"
}
