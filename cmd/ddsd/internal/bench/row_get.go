package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/user"
	"path/filepath"

	"ddsd/internal/nmlgen"
)

// measureGet has wrk fetch one document from a node, and the node's reply as a file from nginx.
func measureGet(b *bench) (results []result, err error) {
	n, err := b.startNode("get", "")
	if err != nil {
		return nil, err
	}
	nginx, err := b.startNginx(b.dir)
	if err != nil {
		return nil, err
	}
	for _, d := range []struct {
		size, path string
		body       []byte
	}{
		{"2 KB", noteKey("small").Path(), note("small", smallPayload())},
		{"113 KB", topologyKey(0).Path(), topology(nmlgen.Federation{Networks: 1, Ports: 1000}, 0)},
	} {
		if err := b.post(n.url+"/documents", d.body); err != nil {
			return results, err
		}
		if err := b.mirror(n.url+d.path, nginx, "document.xml"); err != nil {
			return results, err
		}
		r, err := b.compare(result{work: "GET one document, " + d.size, unit: "/s", beside: "nginx", atLeast: 0.6},
			b.fetchingRate(n.url+d.path), b.fetchingRate(nginx+"/document.xml"))
		if err != nil {
			return results, err
		}
		results = append(results, r)
	}
	return results, nil
}

func (b *bench) fetchingRate(url string) side {
	return func() (float64, error) { return b.wrk(2, url) }
}

// mirror makes nginx serve the same bytes as the URL.
func (b *bench) mirror(url, nginx, name string) error {
	want, err := b.get(url)
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(b.dir, name), want, 0o600); err != nil {
		return err
	}
	got, err := b.get(nginx + "/" + name)
	if err == nil && !bytes.Equal(got, want) {
		err = errors.New("nginx serves other bytes than the node")
	}
	return err
}

// nginxSettings are Debian's, less the access log, which ddsd does not keep either.
const nginxSettings = `daemon off; user %s; worker_processes auto; pid nginx.pid; error_log stderr;
events {}
http {
	sendfile on; tcp_nopush on; access_log off; keepalive_requests 100000000;
	client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp;
	server { listen %s; root %q; default_type application/xml; }
}
`

// startNginx serves the files below root, and returns its URL.
func (b *bench) startNginx(root string) (string, error) {
	address, err := freeAddress()
	if err != nil {
		return "", err
	}
	me, err := user.Current()
	if err != nil {
		return "", err
	}
	file := filepath.Join(root, "nginx.conf")
	if err := os.WriteFile(file, fmt.Appendf(nil, nginxSettings, me.Username, address, root), 0o600); err != nil {
		return "", err
	}
	p, err := b.start("nginx", "-p", root, "-c", file, "-e", "stderr")
	if err != nil {
		return "", err
	}
	return "http://" + address, b.awaitURL(p, "http://"+address+"/nginx.conf")
}
