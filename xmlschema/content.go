package xmlschema

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"io"
	"mime/quotedprintable"
	"strings"
	"sync"

	"github.com/klauspost/compress/gzip"
)

// MaxPayload is the size, in bytes, beyond which Payload stops inflating.
const MaxPayload = 64 << 20

const (
	gzipType  = "application/x-gzip"
	gzipMagic = "\x1f\x8b"
)

// Content is a document's content or signature, still encoded.
type Content struct {
	Type             string `json:"contentType,omitempty"`
	TransferEncoding string `json:"contentTransferEncoding,omitempty"`
	Value            string `json:"value"`
}

var compressors = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

// CompressedContent encodes a payload as gzip and base64, the only form that
// every deployed reader understands.
func CompressedContent(payload []byte) *Content {
	var packed bytes.Buffer
	w := compressors.Get().(*gzip.Writer)
	defer compressors.Put(w)
	w.Reset(&packed)
	_, _ = w.Write(payload) // A bytes.Buffer does not fail.
	_ = w.Close()
	return &Content{gzipType, "base64", base64.StdEncoding.EncodeToString(packed.Bytes())}
}

// PlainContent encodes a payload as base64 alone.
func PlainContent(mediaType string, payload []byte) *Content {
	return &Content{mediaType, "base64", base64.StdEncoding.EncodeToString(payload)}
}

// Decode undoes the transfer encoding and gzip. It fails rather than inflate
// to more than limit bytes.
func (c *Content) Decode(limit int64) ([]byte, error) {
	data, err := c.undoTransferEncoding()
	if err != nil {
		return nil, err
	}
	if !strings.Contains(strings.ToLower(c.Type), "gzip") && !bytes.HasPrefix(data, []byte(gzipMagic)) {
		return data, nil
	}
	r, err := gzip.NewReader(bytes.NewReader(data))
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(r, limit+1))
	}
	if err != nil {
		return nil, fmt.Errorf("the content is not valid gzip: %w", err)
	}
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("the content inflates to more than the limit of %d bytes", limit)
	}
	return data, nil
}

func (c *Content) undoTransferEncoding() (data []byte, err error) {
	name := strings.ToLower(strings.TrimSpace(c.TransferEncoding))
	switch name {
	case "", "7bit", "8bit", "binary":
		return []byte(c.Value), nil
	case "base64":
		if data, err = base64.StdEncoding.DecodeString(c.Value); err != nil {
			data, err = base64.RawStdEncoding.DecodeString(tidyBase64(c.Value))
		}
	case "quoted-printable":
		data, err = io.ReadAll(quotedprintable.NewReader(strings.NewReader(c.Value)))
	default:
		return nil, fmt.Errorf("the contentTransferEncoding %q is not known", c.TransferEncoding)
	}
	if err != nil {
		return nil, fmt.Errorf("the content is not valid %s: %w", name, err)
	}
	return data, nil
}

var base64Spellings = strings.NewReplacer("-", "+", "_", "/")

// tidyBase64 drops white space and padding, and reads the URL alphabet too.
func tidyBase64(text string) string {
	return base64Spellings.Replace(strings.TrimRight(strings.Join(strings.Fields(text), ""), "="))
}
