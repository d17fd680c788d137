//go:build linux

package benchmark

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/faultline/faultline/internal/testkit"
)

// Few lines make each one's history dense, which is the hard case for pairing. Many are the hard case for memory.
const fewLines, manyLines = 10, 10_000

type fleet struct {
	lines, events    int
	network, records string
}

func (f fleet) String() string { return fmt.Sprintf("%d events on %d lines", f.events, f.lines) }

// fleet simulates three years of faults, with wrong book values, CVTs, saturation and noise.
func (b bench) fleet(lines, events int) fleet {
	dir := filepath.Join(b.dir, fmt.Sprintf("fleet-%d-%d", lines, events))
	f := fleet{lines, events, dir + ".yaml", filepath.Join(dir, "records")}
	if _, err := os.Stat(dir); err != nil {
		draft := dir + ".new"
		testkit.Check(b, os.RemoveAll(draft))
		testkit.Check(b, os.WriteFile(f.network, []byte(networkOf(lines)), 0o600))
		output(b, b.binary, "simulate", "--network", f.network, "--events", strconv.Itoa(events), "--seed", "1", "--field-errors", "--out", draft)
		testkit.Check(b, os.Rename(draft, dir))
		syscall.Sync()
	}
	return f
}

// networkOf draws lines of one to six sections, some of them cables. Each tenth is a tee, and a third have GPS.
func networkOf(lines int) string {
	random := rand.New(rand.NewPCG(1, 1))
	var text strings.Builder
	add := func(format string, args ...any) { fmt.Fprintf(&text, format+"\n", args...) }
	add("version: 1\ntypes:")
	const kinds = 8
	for k := range kinds {
		about := func(typical float64) float64 { return typical * (0.85 + 0.3*random.Float64()) }
		const constants = "r_ohm_per_km: %.4g, x_ohm_per_km: %.4g, c_nf_per_km: %.4g, r0_ohm_per_km: %.4g, x0_ohm_per_km: %.4g, c0_nf_per_km: %.4g}"
		add("  overhead-%d: {kind: overhead, "+constants, k, about(0.06), about(0.39), about(11), about(0.23), about(1.5), about(5.6))
		add("  cable-%d: {kind: cable, "+constants, k, about(0.02), about(0.13), about(320), about(0.09), about(0.09), about(320))
	}
	add("lines:")
	for n := range lines {
		add("  - id: line-%d\n    voltage_kv: %d\n    frequency_hz: %d\n    sections:", n, []int{161, 230, 345}[n%3], 60-n%2*10)
		ends, sections := []string{"S", "R"}, 1+n%6
		tee := n%10 == 9
		if tee {
			ends, sections = append(ends, "T"), 3
		}
		for k := range sections {
			from, to, kind, lengthKm := fmt.Sprint("J", k), fmt.Sprint("J", k+1), "overhead", 10+random.Float64()*100/float64(sections)
			if k == 0 {
				from = "S"
			}
			if k == sections-1 {
				to = "R"
			}
			if tee {
				from, to = ends[k], "M"
			} else if sections > 2 && k == n%sections {
				kind, lengthKm = "cable", 1+2*random.Float64()
			}
			add("      - {id: L%d, from: %s, to: %s, length_km: %.3f, type: %s-%d}", k+1, from, to, lengthKm, kind, random.IntN(kinds))
		}
		add("    terminals:")
		for _, end := range ends {
			add("      - {node: %s, station: STATION-%d%[1]s, device: RELAY-%[2]d%[1]s, clock: %[3]s}", end, n, []string{"free", "gps", "free"}[n%3])
		}
	}
	return text.String()
}

// kilobytesEach returns what the files under a folder take for each event.
func (b bench) kilobytesEach(f fleet, dir string) float64 {
	var bytes int64
	testkit.Check(b, filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			if info, err := entry.Info(); err == nil {
				bytes += info.Size()
			}
		}
		return err
	}))
	return float64(bytes) / 1000 / float64(f.events)
}
