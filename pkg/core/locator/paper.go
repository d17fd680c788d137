package locator

import (
	"github.com/faultline/faultline/pkg/core/internal/paper"
	"github.com/faultline/faultline/pkg/core/internal/shot"
	"github.com/faultline/faultline/pkg/core/internal/tree"
)

// usePaper replaces the place with the published method's. The papers take the verdict and the type as given, and
// state no uncertainty: theirs is ours plus the distance between the two answers.
func (r *Result) usePaper(t *tree.Tree, a *shot.Analysis) {
	if len(a.Candidates) == 0 {
		return
	}
	answer, err := paper.Locate(a.Attempt)
	if r.Candidates = nil; err != nil {
		r.Verdict, r.Reason, r.Location = Undetermined, err.Error(), nil
		return
	}
	r.Verdict, r.Reason = Internal, ""
	r.Location = &Location{FaultType: string(a.Type), ResistanceOhm: new(round(answer.ResistanceOhm, 4)), Method: "paper, " + answer.Paper}
	r.place(t, answer.Place, a.UncertaintyKm+t.ApartKm(answer.Place, a.Candidates[0].Place))
	r.CableProbability = cableProbability(t, a)
	r.setIndices(t, answer.Indices)
	if r.Explanation != nil {
		r.Explanation.setPhasors(a, answer.Case, answer.Intervals)
		r.Explanation.Sections = nil
	}
}
