package charset

import (
	"strings"
	"unicode"
)

// Printable replaces the characters that a terminal would obey or hide, so that text from a file stays text.
func Printable(text string) string {
	plain := 0
	for plain < len(text) && text[plain] >= ' ' && text[plain] <= '~' {
		plain++
	}
	if plain == len(text) {
		return text
	}
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
