package charset

import (
	"strings"
	"unicode"
)

// Printable replaces the characters that a terminal would obey or hide, so that text from a file stays text.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
