package nsidds

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"ddsd/internal/xmlread"
)

// A text is a value without the space around it.
type text string

func (t *text) UnmarshalText(value []byte) error {
	*t = text(strings.TrimSpace(string(value)))
	return nil
}

// A source is a dds.xml, in any of the forms that the file has had.
type source struct {
	XMLName    xml.Name
	NSA        text `xml:"nsaId"`
	BaseURL    text `xml:"baseURL"`
	Documents  text `xml:"documents"`
	Repository text `xml:"repository"`
	Cache      text `xml:"cache"`

	Server struct {
		Address text      `xml:"address,attr"`
		Port    text      `xml:"port,attr"`
		TLS     *bool     `xml:"secure,attr"`
		Stores  stores    `xml:"secure"`
		Other   []element `xml:",any"`
	} `xml:"server"`
	Client struct {
		stores
		TLS *bool `xml:"secure,attr"`
	} `xml:"client"`
	// Shared serves both server and client.
	Shared stores `xml:"secure"`

	Access struct {
		Enabled bool         `xml:"enabled,attr"`
		Rules   []sourceRule `xml:"rule"`
	} `xml:"accessControl"`
	Peers []struct {
		Type text `xml:"type,attr"`
		URL  text `xml:",chardata"`
	} `xml:"peerURL"`
	Other []element `xml:",any"`
}

type element struct{ XMLName xml.Name }

// stores name Java key stores. Their passwords are never read.
type stores struct {
	Production *bool `xml:"production,attr"`
	Keys       text  `xml:"keyStore>file"`
	Trust      text  `xml:"trustStore>file"`
}

type sourceRule struct {
	Access   text   `xml:"access,attr"`
	Subjects []text `xml:"dn"`
	NSAs     []text `xml:"nsaId"`
}

func readSource(path string) (s source, err error) {
	file, err := os.Open(path)
	if err != nil {
		return s, err
	}
	defer file.Close()
	decoder := xmlread.NewDecoder(file)
	if err := decoder.Decode(&s); err != nil {
		return s, err
	}
	for err == nil {
		_, err = decoder.Token()
	}
	switch root := s.XMLName.Local; {
	case !errors.Is(err, io.EOF):
		return s, err
	case root != "dds" && root != "discovery":
		return s, fmt.Errorf("its root is <%s>, and that of an nsi-dds configuration is <dds>", root)
	case s.NSA == "":
		return s, errors.New("it has no nsaId")
	}
	return s, nil
}

// locate makes the paths absolute. nsi-dds takes them from its base directory,
// in which the file is usually config/dds.xml.
func (s *source) locate(file, base string) (err error) {
	if base == "" {
		if file, err = filepath.Abs(file); err != nil {
			return err
		}
		if base = filepath.Dir(file); filepath.Base(base) == "config" {
			base = filepath.Dir(base)
		}
	}
	if base, err = filepath.Abs(base); err != nil {
		return err
	}
	paths := []*text{&s.Documents, &s.Repository, &s.Cache}
	for _, pair := range []*stores{&s.Server.Stores, &s.Client.stores, &s.Shared} {
		paths = append(paths, &pair.Keys, &pair.Trust)
	}
	for _, path := range paths {
		if *path != "" && !filepath.IsAbs(string(*path)) {
			*path = text(filepath.Join(base, string(*path)))
		}
	}
	return nil
}

// storesInUse returns those of the server and of the client. Either may be zero.
func (s *source) storesInUse() (server, client stores) {
	server, client = s.Server.Stores, s.Client.stores
	if server.Keys == "" && isTrue(s.Server.TLS, strings.HasPrefix(string(s.BaseURL), "https:")) {
		server = s.Shared
	}
	if client.Keys == "" && isTrue(s.Client.TLS, true) {
		client = s.Shared
	}
	return server, client
}

func isTrue(attribute *bool, absent bool) bool {
	if attribute == nil {
		return absent
	}
	return *attribute
}
