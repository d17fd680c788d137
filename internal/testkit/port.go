package testkit

import (
	"fmt"
	"math/rand/v2"
	"net"
	"testing"
)

// Port reserves a loopback port for the length of a test, for a server that is killed and must come back on it.
// It lies below the ports that the system hands out, and a UDP socket of that number keeps other tests off it.
func Port(t testing.TB) int {
	t.Helper()
	const lowest, count = 20000, 12000
	for range 100 {
		port := lowest + rand.IntN(count)
		claim, err := net.ListenPacket("udp", Loopback(port))
		if err != nil {
			continue
		}
		t.Cleanup(func() { _ = claim.Close() })
		if listener, err := net.Listen("tcp", Loopback(port)); err == nil {
			Check(t, listener.Close())
			return port
		}
	}
	t.Fatal("no loopback port is free")
	return 0
}

// Loopback returns the address of a port on this machine.
func Loopback(port int) string { return fmt.Sprintf("127.0.0.1:%d", port) }
