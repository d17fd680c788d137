package comtrade

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"
)

// sineRecord has 8 analog and 16 status channels.
func sineRecord(form dataForm, rows int) Parts {
	config := "S,D,2013\n24,8A,16D\n" + strings.Repeat("1,IA,A,,A,0.125,0,0,-32767,32767,1,1,P\n", 8) + strings.Repeat("1,TRIP,,,0\n", 16) +
		fmt.Sprintf("50\n1\n4000,%d\n03/04/2021,09:26:05.250000\n03/04/2021,09:26:05.252000\n%s\n1\n0,0\n0,0\n", rows, form)
	var data []byte
	for k := range rows {
		var values [8]int16
		for i := range values {
			values[i] = int16(30000 * math.Sin(float64(k)/12.7+float64(i)))
		}
		if form == ascii {
			data = fmt.Appendf(data, "%d,%d", k+1, 250*k)
			for _, value := range values {
				data = fmt.Appendf(data, ",%d", value)
			}
			data = append(data, strings.Repeat(",0", 16)+"\r\n"...)
			continue
		}
		data = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(data, uint32(k+1)), uint32(250*k))
		data = append(data, pack(values[:], uint16(0))...)
	}
	return Parts{Config: []byte(config), Data: data}
}

func BenchmarkRead(b *testing.B) {
	for _, form := range []dataForm{ascii, binary16} {
		for _, rows := range []int{300, 30_000, 300_000} {
			b.Run(fmt.Sprintf("%s/%d", form, rows), func(b *testing.B) {
				parts := sineRecord(form, rows)
				b.SetBytes(int64(len(parts.Config) + len(parts.Data)))
				b.ReportAllocs()
				for b.Loop() {
					if _, err := Read(parts); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
