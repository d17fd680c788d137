package sourcefile

import (
	"cmp"
	"net"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"go.yaml.in/yaml/v3"
	"golang.org/x/crypto/ssh"
)

var polledKeys = []string{"folder", "files", "every", "timeout", "password_env", "password_file"}

var protocols = map[Protocol]struct {
	required, optional []string
	port               string
	every, timeout     time.Duration
}{
	Folder: {required: []string{"folder"}, optional: []string{"every"}, every: time.Second},
	SFTP:   {[]string{"address", "user", "host_key"}, append([]string{"key_file"}, polledKeys...), "22", time.Minute, 30 * time.Second},
	FTP:    {[]string{"address", "user"}, polledKeys, "21", time.Minute, 30 * time.Second},
	PMUTCP: {[]string{"address", "id"}, []string{"timeout"}, "4712", 0, 5 * time.Second},
	PMUUDP: {[]string{"address", "id"}, []string{"timeout", "listen"}, "4713", 0, 5 * time.Second},
}

var (
	sourceName = regexp.MustCompile(`^[\pL\pN][\pL\pN ._-]*$`)
	hostName   = regexp.MustCompile(`^[\w.:%-]+$`)
)

// entry is one source as it is written.
type entry struct {
	*reader
	node   *yaml.Node
	values map[string]yaml.Node
}

func (r *reader) source(node *yaml.Node) Source {
	e := entry{r, node, r.mapping(node)}
	s := Source{Name: e.text("name"), Protocol: Protocol(e.text("protocol"))}
	if !sourceName.MatchString(s.Name) {
		e.wrong("name", "letters and digits, with any spaces, dots, dashes and underscores after the first")
	}
	p, known := protocols[s.Protocol]
	if !known {
		e.wrong("protocol", "one of folder, sftp, ftp, pmu-tcp and pmu-udp")
		return s
	}
	r.allow(e.values, "a source of protocol "+string(s.Protocol), slices.Concat([]string{"name", "protocol"}, p.required, p.optional))
	for _, key := range p.required {
		if value := e.values[key]; strings.TrimSpace(value.Value) == "" && value.Content == nil {
			r.fail(node, "the source %q needs `%s`", s.Name, key)
		}
	}
	s.Address, s.Listen, s.StreamID = e.address("address", p.port), e.address("listen", p.port), e.streamID()
	s.Every, s.Timeout = e.duration("every", p.every), e.duration("timeout", p.timeout)
	if s.Folder, s.Files = e.text("folder"), e.patterns(); s.Protocol == Folder {
		s.Folder = r.beside(s.Folder)
	}
	e.login(&s)
	return s
}

func (e entry) wrong(key, wanted string) {
	at, given := e.values[key]
	if !given {
		at = *e.node
	}
	e.fail(&at, "`%s` must be %s", key, wanted)
}

func (e entry) text(key string) string {
	value := e.values[key]
	if value.Content != nil || strings.ContainsFunc(strings.TrimSpace(value.Value), unicode.IsControl) {
		e.wrong(key, "one line of text")
	}
	return strings.TrimSpace(value.Value)
}

func (e entry) duration(key string, usual time.Duration) time.Duration {
	text := e.text(key)
	if text == "" {
		return usual
	}
	duration, err := time.ParseDuration(text)
	if err != nil || duration < 100*time.Millisecond {
		e.wrong(key, "a time with its unit, such as 30s or 5m, and at least 100ms")
	}
	return duration
}

func (e entry) address(key, usualPort string) string {
	text := e.text(key)
	if text == "" {
		return ""
	}
	host, port, err := net.SplitHostPort(text)
	if err != nil {
		host, port = strings.Trim(text, "[]"), usualPort
	}
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 || !hostName.MatchString(host) {
		e.wrong(key, "HOST or HOST:PORT, with no scheme, user or password")
	}
	return net.JoinHostPort(host, port)
}

func (e entry) streamID() uint16 {
	id, err := strconv.ParseUint(cmp.Or(e.text("id"), "0"), 10, 16)
	if err != nil {
		e.wrong("id", "the stream's IDCODE, a whole number up to 65535")
	}
	return uint16(id)
}

func (e entry) patterns() (patterns []string) {
	value, given := e.values["files"]
	items := value.Content
	if given && value.Kind != yaml.SequenceNode {
		items = []*yaml.Node{&value}
	}
	for _, item := range items {
		if _, err := path.Match(item.Value, ""); err != nil || item.Value == "" || strings.Contains(item.Value, "/") {
			e.wrong("files", `a list of patterns on a file's name, without its folder, such as ["*.cfg", "*.dat"]`)
		}
		patterns = append(patterns, strings.ToLower(item.Value))
	}
	return patterns
}

// login also tries the secrets, so that a mistake shows at the start.
func (e entry) login(s *Source) {
	s.User, s.PasswordEnv = e.text("user"), e.text("password_env")
	s.PasswordFile, s.KeyFile = e.beside(e.text("password_file")), e.beside(e.text("key_file"))
	if text := e.text("host_key"); text != "" {
		var err error
		if s.HostKey, _, _, _, err = ssh.ParseAuthorizedKey([]byte(text)); err != nil {
			e.wrong("host_key", "the server's public key as ssh-keyscan prints it, such as ssh-ed25519 AAAAC3...")
		}
	}
	password, err := s.Password()
	if err == nil && s.KeyFile != "" {
		_, err = s.Key(password)
	}
	switch {
	case s.PasswordEnv != "" && s.PasswordFile != "":
		e.fail(e.node, "the source %q has both `password_env` and `password_file`; keep one", s.Name)
	case err != nil:
		e.fail(e.node, "the source %q: %v", s.Name, err)
	case s.Protocol == SFTP && password == "" && s.KeyFile == "":
		e.fail(e.node, "the source %q needs `key_file`, `password_env` or `password_file`", s.Name)
	}
}
