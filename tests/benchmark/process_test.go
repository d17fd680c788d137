//go:build linux

package benchmark

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"time"

	"github.com/faultline/faultline/internal/testkit"
)

// usage is what a process took. Its CPU time includes its children's, and its memory does not.
type usage struct{ wallS, cpuS, peakMB float64 }

type process struct {
	*exec.Cmd
	b       bench
	log     bytes.Buffer
	metrics string
	done    chan usage
}

func (b bench) start(stdout io.Writer, program string, args ...string) *process {
	p := &process{Cmd: exec.Command(program, args...), b: b, done: make(chan usage, 1)}
	p.Stdout, p.Stderr = stdout, &p.log
	testkit.EndWithTest(p.Cmd)
	began := time.Now()
	testkit.Check(b, p.Start())
	b.Cleanup(func() { _ = p.Process.Kill() })
	exited := make(chan time.Duration)
	go func() {
		_ = p.Wait() // finish looks at the status
		exited <- time.Since(began)
	}()
	go func() {
		// The peak in rusage would be no lower than this process's own, so it is read while the child lives.
		for peakMB := 0.0; ; {
			select {
			case wall := <-exited:
				p.done <- usage{wall.Seconds(), (p.ProcessState.UserTime() + p.ProcessState.SystemTime()).Seconds(), peakMB}
				return
			case <-time.After(100 * time.Millisecond):
				peakMB = max(peakMB, p.peakMB())
			}
		}
	}()
	return p
}

func (p *process) peakMB() float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid)) // empty once it has ended
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes float64
	_, _ = fmt.Sscan(rest, &kibibytes)
	return kibibytes * 1024 / 1e6
}

func (p *process) finish() usage {
	used := <-p.done
	if !p.ProcessState.Success() {
		p.b.Fatalf("%s: %s\n%s", p.Cmd, p.ProcessState, &p.log)
	}
	return used
}

func (p *process) stop() usage {
	_ = p.Process.Signal(syscall.SIGTERM) // finish tells of one that has ended already
	return p.finish()
}

// serve starts a service on some cores, such as "0" or "0-1".
func (b bench) serve(cores, name string, args ...string) *process {
	address := testkit.Loopback(testkit.Port(b))
	p := b.start(nil, "taskset", append([]string{"--cpu-list", cores, b.binary, "serve", name, "--metrics", address}, args...)...)
	p.metrics = "http://" + address + "/metrics"
	return p
}

// sum adds up a metric over its labels. It is zero until the service answers.
func (p *process) sum(metric string) (total float64) {
	response, err := http.Get(p.metrics)
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	testkit.Check(p.b, err)
	for _, found := range regexp.MustCompile(`(?m)^`+metric+`(?:\{.*\})? (\S+)$`).FindAllSubmatch(text, -1) {
		total += number(p.b, string(found[1]))
	}
	return total
}

func (b bench) until(what string, holds func() bool) {
	for deadline := time.Now().Add(time.Hour); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatalf("gave up waiting until %s", what)
		}
	}
}
