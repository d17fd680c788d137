package phasor_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/faultline/faultline/pkg/core/network"
	"github.com/faultline/faultline/pkg/core/phasor"
	"github.com/faultline/faultline/pkg/core/waveform"
)

// lettered makes a record from "name|phase|unit" triples. A name that ends in "~" holds noise of 0.4% of the others.
func lettered(channels string) *waveform.Record {
	record, random := &waveform.Record{}, rand.New(rand.NewPCG(1, 2))
	for k := range 800 {
		record.TimeS = append(record.TimeS, float64(k)/8000)
	}
	for channel := range strings.SplitSeq(channels, ",") {
		parts := strings.Split(channel, "|")
		analog := waveform.Analog{Name: parts[0], Phase: parts[1], Unit: parts[2]}
		for _, s := range record.TimeS {
			value := 1000 * math.Sin(2*math.Pi*50*s)
			if strings.HasSuffix(analog.Name, "~") {
				value = 30 + 8*(random.Float64()-0.5)
			}
			analog.Values = append(analog.Values, float32(value))
		}
		record.Analogs = append(record.Analogs, analog)
	}
	return record
}

func TestChannelsAreFoundUnderMakersNames(t *testing.T) {
	const firstThree = "[[] [] [] [0] [1] [2]]"
	for channels, want := range map[string]string{
		"LINE ILA||A,LINE ILB||A,LINE ILC||A,I DIFF LA||A":         firstThree,
		"HV IR||A,HV IS||A,HV IT||A,HV IN||A":                      firstThree,
		"ILA||A,ILB||A,ILC||A,REM1 ILA||A,REM1 ILB||A,REM1 ILC||A": firstThree,
		"IR||A,IY||A,IB||A":                                           firstThree,
		"Ia|1|A,Ib|1|A,Ic|1|A,Id|1|A":                                 firstThree,
		"Iа||А,Iв||А,Iс||А":                                           firstThree,
		"IA||A,IB||A,IC||A,IAL||,IBL||,ICL||":                         firstThree,
		"IAW|A|A,IBW|B|A,ICW|C|A,IAX~|A|A,IBX~|B|A,ICX~|C|A":          firstThree,
		"IL1||,IL2||,IL3||":                                           firstThree,
		"V1||kV,VS||kV,VA||kV,VB||kV,VC||kV":                          "[[2] [3] [4] [] [] []]",
		"Bus|A|kV,IN|N|A,Line|A|kV,Line|B|kV,Line|C|kV":               "[[2] [3] [4] [] [] []]",
		"VAB||kV,VBC||kV":                                             "[[0] [1] [] [] [] []]",
		"U31||kV,U23||kV":                                             "[[] [1] [0] [] [] []]",
		"VAB||kV,VBC||kV,VA||kV,VB||kV,VC||kV":                        "[[2] [3] [4] [] [] []]",
		"IA||A,IB||A,IC||A,VAB||kV,VA||kV,VB||kV":                     firstThree,
		"IA||A,IB||A,IC||A,BUS VAB||kV,VAB||kV,VBC||kV":               firstThree,
		"IAW|A|A,IBW|B|A,ICW|C|A,IAX|A|A,IBX|B|A,ICX|C|A":             "2 sets of currents",
		"LINE ILA||A,LINE ILB||A,LINE ILC||A,T IR||A,T IS||A,T IT||A": "2 sets of currents",
	} {
		found, err := phasor.Channels(lettered(channels), &network.Terminal{})
		got := fmt.Sprint(found)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", channels, got, want)
		}
	}
}

func TestVoltagesBetweenPhasesAreNotTakenForVoltagesToEarth(t *testing.T) {
	for channels, want := range map[string]network.Signal{
		"U12||kV,U23||kV,U31||kV":    network.VAB,
		"VAB|A|kV,VBC|B|kV,VCA|C|kV": network.VAB,
		"U11||kV,U21||kV,U31||kV":    network.VA,
		"VAB|A|kV,VBB|B|kV,VCB|C|kV": network.VA,
	} {
		sets, _ := phasor.ChannelSets(lettered(channels))
		if len(sets) != 1 || sets[0].Signals[0] != want || sets[0].Channels != [3]int{0, 1, 2} {
			t.Errorf("%s: got %v, want one set that starts with %s", channels, sets, want)
		}
	}
}
