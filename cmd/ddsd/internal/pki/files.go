package pki

import (
	"crypto"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"

	"ddsd/internal/charset"
)

// AuthorityName is the base name of an authority's files.
const AuthorityName = "ca"

// Write saves the pair as base.crt and, if it has a key, base.key. It replaces
// files that are there.
func (p Pair) Write(base string) error {
	if p.Key != nil {
		if err := writeKey(base, p.Key); err != nil {
			return err
		}
	}
	return writePEM(base+".crt", "CERTIFICATE", p.Cert.Raw, 0o644)
}

// WriteRequest saves a new key as base.key, and a request to certify it as base.csr.
func WriteRequest(base string) error {
	key, err := NewKey()
	if err != nil {
		return err
	}
	der, err := x509.CreateCertificateRequest(rand.Reader, &x509.CertificateRequest{}, key)
	if err != nil {
		return err
	}
	return errors.Join(writeKey(base, key), writePEM(base+".csr", "CERTIFICATE REQUEST", der, 0o644))
}

func writeKey(base string, key crypto.Signer) error {
	der, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	return writePEM(base+".key", "PRIVATE KEY", der, 0o600)
}

// writePEM renames the file into place, so a running node never reads half of it.
func writePEM(path, kind string, der []byte, mode os.FileMode) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".new-*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(pem.Encode(file, &pem.Block{Type: kind, Bytes: der}), file.Chmod(mode), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

var lineBreak = regexp.MustCompile(`[ \t]*[\r\n][\s\x{feff}]*`)

// readPEM undoes what editors and mail do to a file: another encoding, other
// line ends, indentation and empty lines.
func readPEM(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if data, err = charset.ToUTF8(data); err != nil {
		return nil, fmt.Errorf("%s is not a PEM file: %w", path, err)
	}
	return lineBreak.ReplaceAll(append([]byte{'\n'}, data...), []byte{'\n'}), nil
}

// ReadChain loads a certificate chain and its key.
func ReadChain(certFile, keyFile string) (tls.Certificate, error) {
	cert, err := readPEM(certFile)
	if err != nil {
		return tls.Certificate{}, err
	}
	key, err := readPEM(keyFile)
	if err != nil {
		return tls.Certificate{}, err
	}
	chain, err := tls.X509KeyPair(cert, key)
	if err != nil {
		return chain, fmt.Errorf("%s and %s: %w", certFile, keyFile, err)
	}
	return chain, nil
}

// ReadRoots loads authorities. For no file it returns nil, which crypto/tls
// takes to mean the system's.
func ReadRoots(file string) (*x509.CertPool, error) {
	if file == "" {
		return nil, nil
	}
	roots := x509.NewCertPool()
	return roots, addRoots(roots, file)
}

func addRoots(roots *x509.CertPool, file string) error {
	data, err := readPEM(file)
	if err == nil && !roots.AppendCertsFromPEM(data) {
		err = fmt.Errorf("%s holds no PEM certificate", file)
	}
	return err
}

// ReadAuthority loads the authority that is kept in a directory.
func ReadAuthority(dir string) (Authority, error) {
	base := filepath.Join(dir, AuthorityName)
	chain, err := ReadChain(base+".crt", base+".key")
	if err != nil {
		return Authority{}, err
	}
	key, ok := chain.PrivateKey.(crypto.Signer)
	if !ok || !chain.Leaf.IsCA {
		return Authority{}, fmt.Errorf("%s.crt is not an authority's certificate", base)
	}
	return Authority{Pair{chain.Leaf, key}}, nil
}

// ReadCertificate loads the first certificate in a file.
func ReadCertificate(file string) (*x509.Certificate, error) {
	return readBlock(file, "CERTIFICATE", x509.ParseCertificate)
}

// ReadRequest returns the key in a certificate request. The rest is ignored:
// the authority, not the requester, chooses the names.
func ReadRequest(file string) (crypto.PublicKey, error) {
	request, err := readBlock(file, "CERTIFICATE REQUEST", x509.ParseCertificateRequest)
	if err != nil {
		return nil, err
	}
	if err := request.CheckSignature(); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return request.PublicKey, nil
}

func readBlock[T any](file, kind string, parse func([]byte) (*T, error)) (*T, error) {
	data, err := readPEM(file)
	if err != nil {
		return nil, err
	}
	for block, rest := pem.Decode(data); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == kind || block.Type == "NEW "+kind {
			value, err := parse(block.Bytes)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", file, err)
			}
			return value, nil
		}
	}
	return nil, fmt.Errorf("%s holds no PEM block of type %s", file, kind)
}
