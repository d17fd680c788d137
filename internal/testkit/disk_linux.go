package testkit

import (
	"errors"
	"fmt"
	"testing"

	"golang.org/x/sys/unix"
)

// Disk is a file system of the test's own, in memory, which can be made full without harm to anything else.
type Disk struct {
	Dir string
	t   testing.TB
}

const roomyBytes = 4 << 30

// NewDisk mounts a tmpfs for the length of a test. It returns nil where the user may not mount one.
func NewDisk(t testing.TB) *Disk {
	t.Helper()
	d := &Disk{t.TempDir(), t}
	if err := d.mount(0, roomyBytes); errors.Is(err, unix.EPERM) || errors.Is(err, unix.EACCES) {
		return nil
	} else if err != nil {
		t.Fatalf("mount a tmpfs: %v", err)
	}
	t.Cleanup(func() { Check(t, unix.Unmount(d.Dir, unix.MNT_DETACH)) })
	return d
}

func (d *Disk) mount(flags uintptr, bytes int64) error {
	return unix.Mount("faultline-test", d.Dir, "tmpfs", flags, fmt.Sprintf("size=%d", max(bytes, 1))) // 0 means no limit
}

// Fill shrinks the disk until only so much is free.
func (d *Disk) Fill(freeBytes int64) {
	d.t.Helper()
	Eventually(d.t, func() error { // it is refused if more has been written meanwhile
		var use unix.Statfs_t
		Check(d.t, unix.Statfs(d.Dir, &use))
		return d.mount(unix.MS_REMOUNT, int64(use.Blocks-use.Bfree)*use.Bsize+freeBytes)
	})
}

// Free gives the room back.
func (d *Disk) Free() {
	d.t.Helper()
	Check(d.t, d.mount(unix.MS_REMOUNT, roomyBytes))
}
