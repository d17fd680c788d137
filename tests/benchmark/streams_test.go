//go:build linux

package benchmark

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/faultline/faultline/internal/testkit"
	"github.com/faultline/faultline/pkg/format/c37118"
	"github.com/faultline/faultline/pkg/schema"
)

const (
	streamCount, framesPerS, streamS = 1000, 50, 30
	faultFrames                      = 5
)

// device is a PMU of six phasors whose client has asked for data.
type device struct {
	net.Conn
	id     uint16
	config *c37118.Config
}

// streams sends frames one by one over TCP, in real time, with one fault in each stream.
func (b bench) streams() {
	b.within("tcp", func(c cluster) {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		testkit.Check(c, err)
		defer listener.Close()
		text, sources := "version: 1\nsources:\n", filepath.Join(c.TempDir(), "sources.yaml")
		for id := 1; id <= streamCount; id++ {
			text += fmt.Sprintf("  - {name: pmu-%d, protocol: pmu-tcp, address: %q, id: %[1]d}\n", id, listener.Addr())
		}
		testkit.Check(c, os.WriteFile(sources, []byte(text), 0o600))
		c.publish(c.fleet(fewLines, *events))
		ingest := c.serve("0", "ingest", c.flag, "--sources", sources, "--data", c.TempDir())
		var devices []device
		for range streamCount {
			devices = append(devices, c.greet(listener))
		}
		const cpu, frames = "process_cpu_seconds_total", "faultline_pmu_frames_total"
		began, cpuBeforeS := time.Now(), ingest.sum(cpu)
		c.send(devices, began)
		time.Sleep(time.Second) // whatever is not read by then was not kept up with
		share := (ingest.sum(cpu) - cpuBeforeS) / time.Since(began).Seconds()
		fmt.Printf("\n%d PMU streams at %d frames a second for %d s, with ingest on one core\n", streamCount, framesPerS, streamS)
		report("sending took", time.Since(began).Seconds()-1, "s")
		atLeast("frames read", 100*(ingest.sum(frames)-streamCount)/(streamCount*framesPerS*streamS), 100, "%")
		stored, err := c.log.Count(c.Context(), schema.TopicFiles)
		testkit.Check(c, err)
		atLeast("disturbances stored", float64(stored), streamCount, "")
		atMost("share of the core", 100*share, 100, "%")
		atMost("peak memory", ingest.stop().peakMB, 300, "MB")
	})
}

func (c cluster) greet(listener net.Listener) device {
	conn, err := listener.Accept()
	testkit.Check(c, err)
	c.Cleanup(func() { _ = conn.Close() })
	request, err := c37118.NewSplitter(conn).Next()
	testkit.Check(c, err)
	pmu := c37118.PMU{Station: fmt.Sprint("PMU-", request.StreamID), ID: request.StreamID, Format: c37118.FloatPhasors, NominalHz: 50}
	for _, name := range []string{"VA", "VB", "VC", "IA", "IB", "IC"} {
		pmu.Phasors = append(pmu.Phasors, c37118.PhasorChannel{Name: name, Current: name[0] == 'I'})
	}
	d := device{conn, pmu.ID, &c37118.Config{TimeBase: 1_000_000, Rate: framesPerS, PMUs: []c37118.PMU{pmu}}}
	_, err = d.Write(testkit.Frame(c, d.config, d.id, time.Now()))
	testkit.Check(c, err)
	return d
}

func (c cluster) send(devices []device, began time.Time) {
	var load [6]complex128
	for k := range load {
		load[k] = cmplx.Rect([]float64{133e3, 400}[k/3], -2*math.Pi/3*float64(k))
	}
	for n := range framesPerS * streamS {
		offset := time.Duration(n) * time.Second / framesPerS
		time.Sleep(time.Until(began.Add(offset)))
		for k, d := range devices {
			phasors := load
			for i := range phasors {
				phasors[i] *= complex(1+1e-3*rand.NormFloat64(), 0)
			}
			// The faults are spread over all but the first and last three seconds.
			if from := 3*framesPerS + k*(streamS-6)*framesPerS/streamCount; n >= from && n < from+faultFrames {
				phasors[0], phasors[3] = phasors[0]/2, phasors[3]*10
			}
			at := began.Truncate(time.Second).Add(offset)
			if _, err := d.Write(testkit.Frame(c, d.config, d.id, at, c37118.Measurement{Phasors: phasors[:], FrequencyHz: 50})); err != nil {
				c.Fatal(err)
			}
		}
	}
}
