package testkit

import (
	"os/exec"
	"syscall"
)

// EndWithTest has the command killed if the test's process dies without cleaning up, as it does on a timeout.
func EndWithTest(command *exec.Cmd) {
	command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
