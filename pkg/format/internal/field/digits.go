package field

import "math/bits"

// These functions read eight characters at once, held in a word with the first in its lowest byte.

const eachByte = 0x0101010101010101

// withoutMinus turns eight characters into the values that they have as digits, dropping a minus sign at the start.
func withoutMinus(chars uint64) (digits uint64, minus int) {
	if byte(chars) == '-' {
		minus = 1
	}
	return chars>>(8*uint(minus)%64) ^ '0'*eachByte, minus
}

// leadingDigits counts the bytes before the first that is over 9.
func leadingDigits(digits uint64) int {
	return bits.TrailingZeros64((digits+(0x80-10)*eachByte|digits)&(0x80*eachByte)) / 8
}

// valueOf returns the number that the first length digits make.
func valueOf(digits uint64, length int) int64 {
	digits <<= uint(64-8*length) % 64
	digits = (digits*10 + digits>>8) & 0x00ff00ff00ff00ff   // four numbers of two digits
	digits = (digits*100 + digits>>16) & 0x0000ffff0000ffff // two of four
	return int64(uint32(digits*10000 + digits>>32))
}
