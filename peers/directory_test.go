package peers

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"ddsd/xmlschema"
)

// A folder is watched by a node.
type folder struct {
	*Directory
	t    *testing.T
	path string
}

func (n *node) watch(path string) folder {
	d, err := NewDirectory(n.space, DirectoryOptions{Path: path, Managed: func(k xmlschema.Key) bool { return k.ID == "managed" }})
	must(n.t, err)
	background(n.t, d.Run)
	pass(0)
	return folder{d, n.t, path}
}

// write gives the file the fake clock's time, and lets the node see it.
func (f folder) write(name, text string) (path string) {
	path = filepath.Join(f.path, name)
	must(f.t, os.WriteFile(path, []byte(text), 0o600))
	must(f.t, os.Chtimes(path, time.Now(), time.Now()))
	pass(2 * time.Second)
	return path
}

func envelope(t *testing.T, d xmlschema.Document, f xmlschema.Format) string {
	data, err := xmlschema.Marshal(&d, f)
	must(t, err)
	return string(data)
}

func agentKey(id string) xmlschema.Key {
	return xmlschema.Key{NSA: nsaOf("agent"), Type: noteType, ID: id}
}

func TestDirectoryPublishesFilesAsPeopleSaveThem(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, b := f.start("a"), f.start("b", "a")
		dir := a.watch(t.TempDir())
		utf16 := func(text string) string {
			text, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
			return text
		}
		plain := func(text string) string { return text }
		for name, file := range map[string]struct {
			format xmlschema.Format
			save   func(string) string
		}{
			"plain.xml":    {xmlschema.XML, plain},
			"plain.json":   {xmlschema.JSON, plain},
			"misnamed.xml": {xmlschema.JSON, plain},
			"WIDE.XML":     {xmlschema.XML, utf16},
			"wide.json":    {xmlschema.JSON, utf16},
			"marked.json":  {xmlschema.JSON, func(text string) string { return "\ufeff\r\n" + text }},
		} {
			dir.write(name, file.save(envelope(t, note(agentKey(name), time.Now(), "Zürich"), file.format)))
			b.expect(agentKey(name), "Zürich")
		}
		for _, name := range []string{"README", ".#plain.xml", "plain.xml~", "~$plain.xml"} {
			dir.write(name, "not a document")
		}
		if got := dir.Problems(); got != nil {
			t.Error(got)
		}
	})
}

func TestDirectoryFollowsAFile(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, key := f.quiet(), agentKey("x")
		dir := a.watch(t.TempDir())
		first := note(key, time.Now(), "1")
		path := dir.write("x.xml", envelope(t, first, xmlschema.XML))
		pass(time.Minute)
		if again := a.watch(dir.path); a.lastChange() != 1 || again.Problems() != nil {
			t.Errorf("an unchanged file made %d changes: %v", a.lastChange(), again.Problems())
		}

		dir.write("x.xml", envelope(t, note(key, first.Version.Time, "2"), xmlschema.XML))
		expectProblem(t, dir.Problems(), path, "the version is not newer")
		a.expect(key, "1")
		dir.write("x.xml", envelope(t, note(key, time.Now(), "2"), xmlschema.XML))
		a.expect(key, "2")

		must(t, os.Remove(path))
		pass(2 * time.Second)
		a.expect(key, "2")
		deletion := note(key, time.Now(), "")
		deletion.Expires = deletion.Version
		dir.write("x.xml", envelope(t, deletion, xmlschema.XML))
		if entry, _ := a.space.Lookup(key); !entry.Gone {
			t.Error("an expired version did not delete the document")
		}
	})
}

func TestBadFileIsReportedAndStopsNothing(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		for want, text := range map[string]string{
			"no root element":   "",
			"line 2":            "<document>\n<nsa></document>",
			"<Topology>":        topologyText("one"),
			"JSON":              `{"id": `,
			"it expired at":     envelope(t, note(agentKey("bad"), time.Now().AddDate(-2, 0, 0), "x"), xmlschema.XML),
			"24 hours ahead":    envelope(t, note(agentKey("bad"), time.Now().AddDate(1, 0, 0), "x"), xmlschema.XML),
			"by a node itself":  envelope(t, note(agentKey("managed"), time.Now(), "x"), xmlschema.XML),
			"nsa is missing":    `<document id="bad"/>`,
			"is not UTF-8: sav": "{\"id\": \"Z\xfcrich\"}",
		} {
			a := f.quiet()
			dir := a.watch(t.TempDir())
			path := dir.write("a.xml", text)
			dir.write("b.xml", envelope(t, note(agentKey("good"), time.Now(), "hello"), xmlschema.XML))
			a.expect(agentKey("good"), "hello")
			expectProblem(t, dir.Problems(), path, want)
			if kept, _ := os.ReadFile(path); string(kept) != text || a.lastChange() != 1 {
				t.Errorf("%s: the file is now %q, and the space has %v", want, kept, a.versions())
			}
			must(t, os.Remove(path))
			pass(2 * time.Second)
			if got := dir.Problems(); got != nil {
				t.Errorf("the problem outlived its file: %v", got)
			}
		}
	})
}

func TestUnrecognisableFileIsJudgedByItsName(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		dir := f.quiet().watch(t.TempDir())
		path := dir.write("a.json", "// a comment\n{}")
		expectProblem(t, dir.Problems(), path, "JSON syntax error on line 1")
	})
}

func TestMissingDirectory(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a := f.quiet()
		dir := a.watch(t.TempDir())
		must(t, os.Remove(dir.path))
		pass(2 * time.Second)
		expectProblem(t, dir.Problems(), dir.path, "open "+dir.path)
		if _, err := NewDirectory(a.space, DirectoryOptions{Path: dir.path}); err == nil || !strings.Contains(err.Error(), dir.path) {
			t.Errorf("got %v, want the path named", err)
		}
	})
}
