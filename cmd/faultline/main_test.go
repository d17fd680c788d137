package main

import (
	"os"
	"strings"
	"testing"
)

// invoke runs the command line in this process.
func invoke(t *testing.T, args ...string) (status int, stdout, stderr string) {
	var out, problems strings.Builder
	root := newRootCommand()
	root.SetArgs(args)
	root.SetOut(&out)
	root.SetErr(&problems)
	status = execute(t.Context(), root)
	return status, out.String(), problems.String()
}

// expect runs a line of words, checks its status and that it printed some texts, and returns its standard output.
func expect(t *testing.T, status int, line string, wanted ...string) string {
	t.Helper()
	got, out, problems := invoke(t, strings.Fields(line)...)
	if got != status {
		t.Fatalf("%s ended with %d: %s", line, got, problems)
	}
	for _, want := range wanted {
		if !strings.Contains(out+problems, want) {
			t.Errorf("%s: want %q in %s", line, want, out+problems)
		}
	}
	return out
}

func save(t *testing.T, name, text string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func load(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}
