// Package sourcefile reads the file that lists the folders, relays and PMUs which ingest takes records from.
package sourcefile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
	"golang.org/x/crypto/ssh"

	"github.com/faultline/faultline/pkg/format/charset"
)

// Protocol is a kind of source.
type Protocol string

// The protocols.
const (
	Folder Protocol = "folder"
	SFTP   Protocol = "sftp"
	FTP    Protocol = "ftp"
	PMUTCP Protocol = "pmu-tcp"
	PMUUDP Protocol = "pmu-udp"
)

// Source is one entry, with its defaults filled in. It says where secrets are, and never holds one.
type Source struct {
	Name     string
	Protocol Protocol
	Address  string // HOST:PORT
	Timeout  time.Duration

	Folder string
	Files  []string // patterns on a remote file's base name, in lower case
	Every  time.Duration

	User, PasswordEnv, PasswordFile, KeyFile string
	HostKey                                  ssh.PublicKey

	StreamID uint16
	Listen   string
}

// Watched returns the source for a folder that is given without a sources file.
func Watched(folder string) Source {
	return Source{Name: "--watch", Protocol: Folder, Folder: folder, Every: protocols[Folder].every}
}

// Load reads a sources file, and lists all its mistakes at once. Messages never quote a value that could be a secret.
func Load(path string) ([]Source, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("read the sources file: %w", err)
	}
	var document, surplus yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(charset.Decode(data)))
	if err := decoder.Decode(&document); err != nil {
		return nil, fmt.Errorf("%s: it must be YAML with `version: 1` and a list of `sources`: %w", path, err)
	}
	r := reader{path: path}
	if !errors.Is(decoder.Decode(&surplus), io.EOF) {
		r.fail(&document, "more follows the first document; put all sources in one list")
	}
	sources := r.sources(document.Content[0])
	return sources, errors.Join(r.mistakes...)
}

type reader struct {
	path     string
	mistakes []error
}

func (r *reader) fail(at *yaml.Node, format string, args ...any) {
	r.mistakes = append(r.mistakes, errors.New(charset.Printable(fmt.Sprintf("%s:%d: %s", r.path, at.Line, fmt.Sprintf(format, args...)))))
}

// mapping returns the values by key, with YAML's aliases and merges worked out.
func (r *reader) mapping(node *yaml.Node) map[string]yaml.Node {
	var values map[string]yaml.Node
	if node.Decode(&values) != nil {
		r.fail(node, "expected keys with values here, and each key once")
	}
	for key, value := range values {
		if value.Alias != nil {
			values[key] = *value.Alias
		}
	}
	return values
}

func (r *reader) sources(root *yaml.Node) (sources []Source) {
	top := r.mapping(root)
	if version := top["version"]; version.Value != "1" {
		r.fail(root, "this faultline reads only `version: 1`; add that line, or upgrade faultline if the file is newer")
		return nil
	}
	r.allow(top, "the file", []string{"version", "sources"})
	list := top["sources"]
	if list.Kind != yaml.SequenceNode {
		r.fail(root, "`sources` must be a list")
		return nil
	}
	for _, node := range list.Content {
		s := r.source(node)
		if s.Name != "" && slices.ContainsFunc(sources, func(other Source) bool { return other.Name == s.Name }) {
			r.fail(node, "two sources are named %q", s.Name)
		}
		sources = append(sources, s)
	}
	return sources
}

func (r *reader) allow(values map[string]yaml.Node, what string, keys []string) {
	var unknown []string
	for key := range values {
		if !slices.Contains(keys, key) {
			unknown = append(unknown, key)
		}
	}
	slices.Sort(unknown)
	for _, key := range unknown {
		if at := values[key]; key == "password" {
			r.fail(&at, "a password does not belong in this file; give `password_env` or `password_file`")
		} else {
			r.fail(&at, "%s has no key %.24q; it takes %s", what, key, strings.Join(keys, ", "))
		}
	}
}

// beside makes a path relative to the sources file.
func (r *reader) beside(path string) string {
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(r.path), path)
}

// Password reads the password afresh, so that a file can be changed while faultline runs. It is empty if none is set.
func (s Source) Password() (string, error) {
	password := os.Getenv(s.PasswordEnv)
	if s.PasswordFile != "" {
		data, err := os.ReadFile(s.PasswordFile)
		if err != nil {
			return "", fmt.Errorf("`password_file` cannot be read: %w", errors.Unwrap(err))
		}
		password = strings.TrimRight(string(charset.Decode(data)), "\r\n")
	}
	switch {
	case password == "" && cmp.Or(s.PasswordEnv, s.PasswordFile) != "":
		return "", errors.New("the variable or file that is named for the password is empty or not set")
	case strings.ContainsAny(password, "\r\n"):
		return "", errors.New("the password has more than one line")
	}
	return password, nil
}

// Key reads the private key, with the password as its passphrase if it has one.
func (s Source) Key(password string) (ssh.Signer, error) {
	data, err := os.ReadFile(s.KeyFile)
	if err != nil {
		return nil, fmt.Errorf("`key_file` cannot be read: %w", errors.Unwrap(err))
	}
	key, err := ssh.ParsePrivateKey(data)
	if _, locked := errors.AsType[*ssh.PassphraseMissingError](err); locked && password != "" {
		key, err = ssh.ParsePrivateKeyWithPassphrase(data, []byte(password))
	}
	if err != nil {
		return nil, fmt.Errorf("`key_file` must hold a private key, whose passphrase, if any, is given as the password: %w", err)
	}
	return key, nil
}
