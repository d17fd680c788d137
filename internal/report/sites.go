package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/faultline/faultline/pkg/core/locator"
)

// withSites adds the columns for towers and coordinates that any result can fill, before the last column.
// The rows are a heading and then one for each result.
func withSites(rows [][]string, results []locator.Result) [][]string {
	for _, column := range []struct {
		heading string
		cell    func(*locator.Site) string
	}{{"TOWER", tower}, {"SEARCH", stretch}, {"COORDINATES", coordinates}} {
		cells, used := make([]string, len(rows)), false
		for k := range results {
			if results[k].Location != nil {
				cells[k+1] = column.cell(&results[k].Site)
				used = used || cells[k+1] != ""
			}
		}
		cells[0] = column.heading
		for k := 0; used && k < len(rows); k++ {
			rows[k] = slices.Insert(rows[k], len(rows[k])-1, cells[k])
		}
	}
	return rows
}

func tower(s *locator.Site) string {
	const spanKm = 0.5 // a tower that is farther must not be read as the place
	if s.TowerKm != nil && *s.TowerKm > spanKm {
		return kilometres(*s.TowerKm) + " from " + s.Tower
	}
	return s.Tower
}

func stretch(s *locator.Site) string {
	if s.FirstTower == "" && s.LastTower == "" {
		return ""
	}
	const unlisted = "(not listed)"
	text := cmp.Or(s.FirstTower, unlisted) + " to " + cmp.Or(s.LastTower, unlisted)
	if len(s.BranchTowers) > 0 {
		text += ", and branch to " + strings.Join(s.BranchTowers, ", ")
	}
	return text
}

func coordinates(s *locator.Site) string {
	if s.Latitude == nil || s.Longitude == nil {
		return ""
	}
	return fmt.Sprintf("%.5f, %.5f", *s.Latitude, *s.Longitude)
}
