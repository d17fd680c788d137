package web

import (
	"errors"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/faultline/faultline/pkg/core/network"
)

// asForm fills the form so that a correction of one field keeps the others.
func (f *finding) asForm(line *network.Line, u unit) url.Values {
	typed := func(km float64) []string {
		return []string{strconv.FormatFloat(math.Round(1e4*km/u.km)/1e4, 'f', -1, 64)}
	}
	form := url.Values{"cause": {f.Cause}, "tower": {f.Tower}}
	if f.Tower == "" {
		node := line.Terminals[0].Node
		form["terminal"], form["distance"] = []string{node}, typed(kmFromNode(line, node, f.Section, f.SectionKm))
	}
	if f.RelayKm != nil {
		form["relay_terminal"], form["relay_distance"] = []string{nodeNamed(line, f.RelayTerminal)}, typed(*f.RelayKm)
	}
	return form
}

func (s *server) submitFinding(w http.ResponseWriter, r *http.Request) error {
	if err := readForm(w, r); err != nil {
		return err
	}
	f, err := s.faultWithID(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	said, err := statementOf(r.PostForm)
	if said.Line, said.Time = f.Line, f.Time; err == nil {
		err = s.storeFinding(r.Context(), said)
	}
	if err == nil {
		return seeOther(w, r, "/faults/"+url.PathEscape(f.ID)+"?saved#finding")
	}
	why, ok := errors.AsType[refusal](err)
	if !ok {
		return err
	}
	page, err := s.faultPage(r, f)
	if err != nil {
		return err
	}
	page.Form, page.Mistake = r.PostForm, why.message
	return page.render(w, r, why.status)
}

// statementOf takes the unit from the form, which may have been drawn before the browser changed its choice.
func statementOf(form url.Values) (said statement, err error) {
	text := func(name string) string { return strings.TrimSpace(form.Get(name)) }
	km := func(name string) *float64 {
		number, mistake := strconv.ParseFloat(text(name), 64)
		if mistake == nil {
			return new(number * unitNamed(text("unit")).km)
		} else if text(name) != "" {
			err = refuse(http.StatusBadRequest, "%q is not a number: write digits only, as in 12.5", text(name))
		}
		return nil
	}
	said.Cause, said.Tower, said.Section = text("cause"), text("tower"), text("section")
	if said.TerminalKm = km("distance"); said.TerminalKm != nil {
		said.Terminal = text("terminal")
	}
	if said.RelayKm = km("relay_distance"); said.RelayKm != nil {
		said.RelayTerminal = text("relay_terminal")
	}
	if err == nil && said.Tower == "" && said.TerminalKm == nil {
		err = refuse(http.StatusBadRequest, "give a tower, or a distance from one end")
	}
	return said, err
}
