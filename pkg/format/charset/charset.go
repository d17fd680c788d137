// Package charset decodes text files that do not name their encoding.
package charset

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
)

// Decode returns the text as valid UTF-8 without a byte-order mark. It reads UTF-8 and UTF-16, and otherwise guesses
// among Windows-1252, GBK, CP866 and CP1251. A wrong guess can only garble letters outside ASCII.
// The result may share memory with data.
func Decode(data []byte) []byte {
	from := utf16Of(data)
	if from == nil {
		data = bytes.TrimPrefix(data, []byte("\xEF\xBB\xBF"))
		if utf8.Valid(data) {
			return data
		}
		from = codePageOf(data)
	}
	text, err := from.NewDecoder().Bytes(data)
	if err != nil {
		return bytes.ToValidUTF8(data, []byte("\uFFFD"))
	}
	return text
}

// utf16Of knows UTF-16 by its mark or, without one, by the zero halves of the ASCII characters at its start.
func utf16Of(data []byte) encoding.Encoding {
	head := data[:min(len(data), 256)]
	var zeros [2]int
	for i := bytes.IndexByte(head, 0); i >= 0 && i < len(head); i++ {
		if head[i] == 0 {
			zeros[i%2]++
		}
	}
	mostlyZero := func(half int) bool { return zeros[half] > len(head)/4 && zeros[1-half] <= zeros[half]/8 }
	switch {
	case bytes.HasPrefix(data, []byte("\xFE\xFF")), mostlyZero(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case bytes.HasPrefix(data, []byte("\xFF\xFE")), mostlyZero(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	return nil
}

// codePageOf judges by the runs of bytes outside ASCII. Western accents stand alone or in twos, Chinese characters are
// pairs with a narrow range of first bytes, and the two Cyrillic pages keep their letters at different heights.
func codePageOf(data []byte) encoding.Encoding {
	var runs, evenRuns, longest, pairs, chinesePairs, high, belowB0 int
	for i := 0; i < len(data); i++ {
		start := i
		for ; i < len(data) && data[i] >= utf8.RuneSelf; i++ {
			belowB0 += count(data[i] < 0xB0)
			if (i-start)%2 == 1 {
				pairs++
				chinesePairs += count(data[i-1] >= 0xA1 && data[i-1] <= 0xD7)
			}
		}
		if length := i - start; length > 0 {
			runs++
			evenRuns += count(length%2 == 0)
			longest = max(longest, length)
			high += length
		}
	}
	switch {
	case longest <= 2:
		return charmap.Windows1252
	case 10*evenRuns >= 9*runs && 10*chinesePairs >= 9*pairs:
		return simplifiedchinese.GBK
	case 3*belowB0 > high:
		return charmap.CodePage866
	}
	return charmap.Windows1251
}

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
