// Package report prints results for people to read.
package report

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/faultline/faultline/pkg/core/locator"
	"github.com/faultline/faultline/pkg/format/charset"
)

// Results prints a row for each incident, and under the table whatever needs a sentence.
func Results(out io.Writer, results []locator.Result) error {
	if len(results) == 0 {
		return nil
	}
	rows := [][]string{{"LINE", "TIME (UTC)", "VERDICT", "TYPE", "SECTION", "KIND", "DISTANCE FROM EACH END", "WITHIN", "NOTE"}}
	var notes []string
	noted := 0
	for k := range results {
		r := &results[k]
		row := []string{r.Line, r.Time.Format("2006-01-02 15:04:05.000"), string(r.Verdict), "", "", "", "", "", ""}
		if r.Location != nil {
			copy(row[3:], []string{r.FaultType, r.Section, r.SectionKind, distances(r.DistancesKm), "±" + kilometres(r.UncertaintyKm)})
		}
		if sentences := remarks(r); len(sentences) > 0 {
			noted++
			row[8] = fmt.Sprintf("[%d]", noted)
			notes = append(notes, row[8]+" "+sentences[0])
			for _, sentence := range sentences[1:] {
				notes = append(notes, strings.Repeat(" ", len(row[8])+1)+sentence)
			}
		}
		rows = append(rows, row)
	}
	rows = withSites(rows, results)
	if noted == 0 {
		rows[0][len(rows[0])-1] = ""
	} else {
		notes = append([]string{""}, notes...)
	}
	if err := table(out, "", rows); err != nil {
		return err
	}
	if err := lines(out, notes...); err != nil {
		return err
	}
	for k := range results {
		if err := explanation(out, &results[k]); err != nil {
			return err
		}
	}
	return nil
}

// remarks returns what a reader of the row must also know.
func remarks(r *locator.Result) (sentences []string) {
	if r.Reason != "" {
		sentences = append(sentences, strings.ToUpper(r.Reason[:1])+r.Reason[1:]+".")
	}
	var places []string
	for _, c := range r.Candidates {
		places = append(places, fmt.Sprintf("%s at %s ±%s (%.0f%%)", c.Section, kilometres(c.SectionKm), kilometres(c.UncertaintyKm), 100*c.Probability))
	}
	if places != nil {
		sentences = append(sentences, "Places that fit: "+strings.Join(places, "; ")+".")
	}
	if r.Location != nil && r.CableProbability > 0.025 && r.CableProbability < 0.975 {
		sentences = append(sentences, fmt.Sprintf("The interval crosses a joint: the chance that the fault is in cable is %.0f%%.", 100*r.CableProbability))
	}
	switch r.Reclose {
	case locator.RecloseHeld:
		sentences = append(sentences, "The line was reclosed and held.")
	case locator.RecloseFailed:
		sentences = append(sentences, "The line was reclosed, and the fault was still there.")
	}
	return append(sentences, r.Warnings...)
}

func distances(km map[string]float64) string {
	var parts []string
	for _, node := range slices.Sorted(maps.Keys(km)) {
		parts = append(parts, node+" "+kilometres(km[node]))
	}
	return strings.Join(parts, ", ")
}

// kilometres gives ten metres, which is finer than any span.
func kilometres(km float64) string { return fmt.Sprintf("%.2f km", math.Abs(km)) }

// table prints aligned columns. Cells may hold text from users' files.
func table(out io.Writer, indent string, rows [][]string) error {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		cells := make([]string, len(row))
		for k, cell := range row {
			cells[k] = charset.Printable(cell)
		}
		fmt.Fprintln(columns, indent+strings.Join(cells, "\t"))
	}
	if err := columns.Flush(); err != nil {
		return err
	}
	return lines(out, strings.Split(strings.TrimSuffix(text.String(), "\n"), "\n")...)
}

func lines(out io.Writer, texts ...string) error {
	for _, text := range texts {
		if _, err := fmt.Fprintln(out, charset.Printable(strings.TrimRight(text, " "))); err != nil {
			return err
		}
	}
	return nil
}
