package geni

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"strings"
	"time"

	"ddsd/provisioning/internal/api/geni/credential"
	"ddsd/provisioning/internal/api/geni/urn"
)

// options has those of every method. Any other is ignored.
type options struct {
	RSpecVersion *struct {
		Type    string `xmlrpc:"type"`
		Version string `xmlrpc:"version"`
	} `xmlrpc:"geni_rspec_version"`
	Available  bool   `xmlrpc:"geni_available"`
	Compressed bool   `xmlrpc:"geni_compressed"`
	Cancelled  bool   `xmlrpc:"geni_cancelled"`
	BestEffort bool   `xmlrpc:"geni_best_effort"`
	ExtendALAP bool   `xmlrpc:"geni_extend_alap"`
	StartTime  string `xmlrpc:"geni_start_time"`
	EndTime    string `xmlrpc:"geni_end_time"`
	SliceURN   string `xmlrpc:"geni_slice_urn"`
	// Clients send SpeakingFor; the draft calls it Experimenter.
	SpeakingFor  string `xmlrpc:"geni_speaking_for"`
	Experimenter string `xmlrpc:"geni_experimenter_urn"`
}

// read decodes the arguments: one target for each of the names, which are
// separated by commas, and then the options.
func (c *call) read(names string, targets ...any) error {
	if len(c.params) < len(targets) || len(c.params) > len(targets)+1 {
		return fail(badArgs, "the arguments are (%s, options), but %d were given", names, len(c.params))
	}
	each, targets := strings.Split(names+", options", ", "), append(targets, &c.options)
	for i, param := range c.params {
		if err := param.Decode(targets[i]); err != nil {
			return fail(badArgs, "%s: %v", each[i], err)
		}
	}
	if v := c.options.RSpecVersion; v != nil && (!strings.EqualFold(v.Type, rspecType) || v.Version != rspecVersion) {
		return fail(badVersion, "geni_rspec_version: only %s %s is supported, not %.40q %.40q", rspecType, rspecVersion, v.Type, v.Version)
	}
	return nil
}

func (c *call) needRSpecVersion() error {
	if c.options.RSpecVersion == nil {
		return fail(badArgs, "the option geni_rspec_version is required")
	}
	return nil
}

// packed returns an RSpec as the options want it.
func (c *call) packed(rspec string) string {
	if !c.options.Compressed {
		return rspec
	}
	var b bytes.Buffer
	w := zlib.NewWriter(&b)
	_, _ = w.Write([]byte(rspec)) // Writing to memory cannot fail.
	_ = w.Close()
	return base64.StdEncoding.EncodeToString(b.Bytes())
}

func parseSlice(text string) (urn.URN, error) {
	slice, err := urn.Parse(text)
	if err != nil || slice.Type != urn.Slice {
		return slice, fail(badArgs, "slice_urn: %.200q is not the URN of a slice", text)
	}
	return slice, nil
}

func (c *call) futureTime(name, text string) (time.Time, error) {
	t, err := credential.ParseTime(text)
	if err != nil {
		return t, fail(badArgs, "%s: %v", name, err)
	}
	if !t.After(c.now) {
		return t, fail(outOfRange, "%s: %s has passed", name, text)
	}
	return t, nil
}

// latest returns the end of a term that starts at from, but no later than the credential's.
func (c *call) latest(from time.Time, term time.Duration) time.Time {
	return earlier(from.Add(term).Truncate(time.Second), c.grant.Expires)
}

// wishedEnd returns geni_end_time, cut to what is allowed, or else the default.
func (c *call) wishedEnd(byDefault time.Time) (time.Time, error) {
	if c.options.EndTime == "" {
		return earlier(byDefault, c.latest(c.now, c.MaxLifetime)), nil
	}
	wish, err := c.futureTime("geni_end_time", c.options.EndTime)
	return earlier(wish, c.latest(c.now, c.MaxLifetime)), err
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
