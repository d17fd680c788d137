package offline

import (
	"context"

	"github.com/faultline/faultline/internal/findings"
	"github.com/faultline/faultline/internal/progress"
	"github.com/faultline/faultline/pkg/core/calibration"
	"github.com/faultline/faultline/pkg/core/locator"
	"github.com/faultline/faultline/pkg/core/network"
)

// Calibrate learns each line that has records. It also says which fault, if any, each finding was taken to be of.
func (r *Reading) Calibrate(ctx context.Context, net *network.Network, found []findings.Finding) ([]calibration.Outcome, findings.Matching, error) {
	var results []locator.Result
	if len(found) > 0 {
		var err error
		if results, err = r.Locate(ctx, net, locator.Options{}); err != nil {
			return nil, findings.Matching{}, err
		}
	}
	matching := findings.Match(found, results)
	byLine := map[string][]calibration.Finding{}
	for _, pair := range matching.Pairs {
		result := &results[pair.Result]
		byLine[result.Line] = append(byLine[result.Line], calibration.Finding{Time: result.Time, Section: pair.Finding.Section, SectionKm: pair.Finding.SectionKm})
	}
	bar := progress.New("calibrating", len(r.Observations))
	defer bar.Close()
	var outcomes []calibration.Outcome
	for _, line := range net.Lines {
		if err := ctx.Err(); err != nil {
			return nil, matching, err
		}
		if observations := r.Observations[line.ID]; observations != nil {
			outcomes = append(outcomes, calibration.Calibrate(line, observations, byLine[line.ID]))
			bar.Add(1)
		}
	}
	return outcomes, matching, nil
}
