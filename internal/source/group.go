package source

import (
	"slices"
	"strings"
)

// Group sorts files that are already in memory into bundles. Every file ends in exactly one.
func Group(files []File) []Bundle {
	paths := make([]string, len(files))
	for i, f := range files {
		paths[i] = f.Path
	}
	var bundles []Bundle
	for _, members := range GroupNames(paths) {
		bundles = append(bundles, Bundle{Files: pick(files, members)})
	}
	return bundles
}

// GroupNames gives the indices of the paths that belong together: each .cfg followed by its companions, and every other
// file alone. Groups keep the order of their first paths.
func GroupNames(paths []string) [][]int {
	type role struct {
		stem string
		kind kind
	}
	// Letter case is ignored, unless it is all that tells two records apart.
	exact, folded := map[role][]int{}, map[role][]int{}
	roles := make([]role, len(paths))
	for i, path := range paths {
		stem, k := splitKind(path)
		if roles[i] = (role{stem, k}); k == data || k == header || k == info {
			exact[roles[i]] = append(exact[roles[i]], i)
			lower := role{strings.ToLower(stem), k}
			folded[lower] = append(folded[lower], i)
		}
	}
	groups := make([][]int, len(paths))
	taken := make([]bool, len(paths))
	// Names that repeat, as in an upload from two folders, pair off in their order.
	take := func(i int, index map[role][]int, wanted role) {
		has := slices.ContainsFunc(groups[i], func(j int) bool { return roles[j].kind == wanted.kind })
		for queue := index[wanted]; !has && len(queue) > 0; index[wanted] = queue {
			if j := queue[0]; !taken[j] {
				groups[i], taken[j], has = append(groups[i], j), true, true
			}
			queue = queue[1:]
		}
	}
	for i := range paths {
		groups[i] = []int{i}
	}
	for _, k := range [...]kind{data, header, info} {
		for i, r := range roles {
			if r.kind == config {
				take(i, exact, role{r.stem, k})
			}
		}
		for i, r := range roles {
			if r.kind == config {
				take(i, folded, role{strings.ToLower(r.stem), k})
			}
		}
	}
	return slices.DeleteFunc(groups, func(members []int) bool { return taken[members[0]] })
}

func pick[T any](all []T, indices []int) []T {
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = all[index]
	}
	return picked
}

// NamedAsRecord reports whether a path's extension is that of a record, half of one, or an archive.
func NamedAsRecord(path string) bool {
	_, k := splitKind(path)
	return k.standsForRecord()
}

// IsHalf reports whether a path is that of a .cfg or a .dat.
func IsHalf(path string) bool {
	_, k := splitKind(path)
	return k == config || k == data
}
