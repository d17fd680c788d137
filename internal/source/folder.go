package source

import (
	"fmt"
	"io/fs"
	"os"
	"strings"
)

// folder is one folder's contents, with its files grouped into bundles.
type folder struct {
	groups     []*fileGroup
	byName     map[string]*fileGroup
	subfolders []string
	unusable   []Problem // by base name
	err        error     // the listing may be incomplete
	walked     bool
}

type fileGroup struct {
	names  []string
	listed bool
}

func readFolder(dir string) *folder {
	entries, err := os.ReadDir(dir)
	f := &folder{err: err, byName: make(map[string]*fileGroup, len(entries))}
	var names []string
	for _, entry := range entries {
		name, mode := entry.Name(), entry.Type()
		// Windows reports junctions, and files that a cloud drive has yet to fetch, as irregular.
		if mode&(fs.ModeSymlink|fs.ModeIrregular) != 0 {
			target, err := os.Stat(join(dir, name))
			if err != nil {
				f.unusable = append(f.unusable, Problem{name, fmt.Errorf("the link cannot be followed: %w", withoutPath(err))})
				continue
			}
			mode = target.Mode() &^ fs.ModeIrregular
		}
		switch {
		case mode.IsDir():
			f.subfolders = append(f.subfolders, name)
		case mode.IsRegular():
			names = append(names, name)
		default:
			f.unusable = append(f.unusable, Problem{name, errNotRegular})
		}
	}
	for _, indices := range GroupNames(names) {
		g := &fileGroup{names: pick(names, indices)}
		f.groups = append(f.groups, g)
		for _, name := range g.names {
			f.byName[name] = g
		}
	}
	return f
}

// groupOf finds the group of a file that is known to exist, though the file system may spell it in another case, or
// the folder may not be open to listing.
func (f *folder) groupOf(name string) *fileGroup {
	if g := f.byName[name]; g != nil {
		return g
	}
	for _, g := range f.groups {
		for _, listed := range g.names {
			if strings.EqualFold(listed, name) {
				return g
			}
		}
	}
	f.byName[name] = &fileGroup{names: []string{name}}
	return f.byName[name]
}
