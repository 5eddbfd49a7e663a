package dds

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"hash"
	"net/http"
	"strings"
	"time"
)

// A tagger makes an ETag from the versions that a reply holds. It is weak,
// since gzip changes the bytes, and tells nothing of what the caller cannot see.
type tagger struct{ hash.Hash }

func (c *call) newTagger() tagger {
	t := tagger{sha256.New()}
	t.Write([]byte(c.mediaType + "\x00" + c.r.URL.RawQuery + "\x00"))
	return t
}

func (t tagger) add(version time.Time, names ...string) {
	b := binary.AppendVarint(binary.AppendVarint(make([]byte, 0, 256), version.Unix()), int64(version.Nanosecond()))
	for _, name := range names {
		b = append(append(b, name...), 0)
	}
	t.Write(b)
}

func (t tagger) addRecord(r *record) { t.add(r.Version.Time, r.NSA, r.Type, r.ID) }

func (t tagger) String() string { return `W/"` + hex.EncodeToString(t.Sum(nil)[:12]) + `"` }

// since returns If-Modified-Since in seconds. As HTTP requires, it is ignored
// if it is unreadable or if there is an If-None-Match.
func (c *call) since() (date int64, ok bool) {
	text := c.r.Header.Get("If-Modified-Since")
	if text == "" || c.r.Header.Get("If-None-Match") != "" {
		return 0, false
	}
	t, err := http.ParseTime(text)
	if err != nil {
		t, err = time.Parse("Mon, 2 Jan 2006 15:04:05 -0700", strings.NewReplacer("GMT", "+0000", "UTC", "+0000").Replace(text))
	}
	return t.Unix(), err == nil
}

func (c *call) hasTag(tag string) bool {
	for _, line := range c.r.Header.Values("If-None-Match") {
		for held := range strings.SplitSeq(line, ",") {
			if held = strings.TrimSpace(held); held == "*" || strings.TrimPrefix(held, "W/") == strings.TrimPrefix(tag, "W/") {
				return true
			}
		}
	}
	return false
}

// describe sets a reply's validators. Zero values are left out.
func (c *call) describe(date int64, tag string) {
	header := c.w.Header()
	header.Set("Cache-Control", "private, no-cache")
	if date != 0 {
		header.Set("Last-Modified", time.Unix(date, 0).UTC().Format(http.TimeFormat))
	}
	if tag != "" {
		header.Set("ETag", tag)
	}
}

// answeredUnchanged replies 304 if the caller already has this version of a
// single resource.
func (c *call) answeredUnchanged(date int64, tag string) bool {
	since, conditional := c.since()
	if !c.hasTag(tag) && (!conditional || date > since) {
		return false
	}
	c.w.WriteHeader(http.StatusNotModified)
	return true
}
