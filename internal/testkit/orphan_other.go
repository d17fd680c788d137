//go:build !linux

package testkit

import "os/exec"

// EndWithTest does nothing: only Linux can tie a child's life to its parent's.
func EndWithTest(*exec.Cmd) {}
