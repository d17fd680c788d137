package charset

import (
	"testing"
	"unicode/utf8"
)

// The bytes are from the code pages' published tables.
var encoded = []struct{ name, data, want string }{
	{"empty", "", ""},
	{"UTF-8", "S\xC3\xA3o", "São"},
	{"UTF-8 with a mark", "\xEF\xBB\xBFab", "ab"},
	{"UTF-16LE", "\xFF\xFEa\x00\x16\x04", "aЖ"},
	{"UTF-16BE", "\xFE\xFF\x00a\x04\x16", "aЖ"},
	{"UTF-16LE without a mark", "a\x00,\x00b\x00", "a,b"},
	{"UTF-16BE without a mark", "\x00a\x00,\x00b", "a,b"},
	{"padding is not UTF-16", "ab\x00\x00\x00\x00\x00\x00", "ab\x00\x00\x00\x00\x00\x00"},
	{"Windows-1252", "Esta\xE7\xE3o \x80", "Estação €"},
	{"GBK", "\xB5\xE7\xD1\xB9,\xB5\xE7\xC1\xF7", "电压,电流"},
	{"CP866", "\x92\xAE\xAA \xE4\xA0\xA7\xEB", "Ток фазы"},
	{"CP1251", "\xD2\xEE\xEA \xF4\xE0\xE7\xFB", "Ток фазы"},
}

func TestDecode(t *testing.T) {
	for _, c := range encoded {
		if got := string(Decode([]byte(c.data))); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestPrintable(t *testing.T) {
	if got, want := Printable("Ток \x1b[2J\t\u202e"), "Ток \uFFFD[2J\uFFFD\uFFFD"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func FuzzDecode(f *testing.F) {
	for _, c := range encoded {
		f.Add([]byte(c.data))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if text := Decode(data); !utf8.Valid(text) {
			t.Errorf("%q is not UTF-8", text)
		}
	})
}
