package notify

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"

	"github.com/wneessen/go-mail"
)

func (s *Sender) mail(ctx context.Context, m message) error {
	letter, err := s.letter(m)
	if err == nil {
		err = s.submit(ctx, letter)
	}
	if err == nil {
		return nil
	}
	text := err.Error()
	if password := string(s.to.SMTP.Password); password != "" { // a server may repeat what it refused
		text = strings.ReplaceAll(text, password, s.to.SMTP.Password.String())
	}
	return errors.New(plain("mail through " + s.to.SMTP.Host + ": " + text))
}

// letter is plain text only, which pagers and gateways to SMS can read too.
func (s *Sender) letter(m message) (*mail.Msg, error) {
	letter := mail.NewMsg(mail.WithNoDefaultUserAgent())
	if err := errors.Join(letter.From(s.to.SMTP.From), letter.To(s.to.Name)); err != nil {
		return nil, err
	}
	from := letter.GetFrom()[0].Address
	letter.SetMessageIDWithValue(m.id + from[strings.LastIndex(from, "@"):])
	letter.Subject(strings.ReplaceAll(m.paragraphs[0].text, "=?", "= ?")) // readers decode what follows =?
	letter.SetGenHeader("Auto-Submitted", "auto-generated")
	var body strings.Builder
	for _, p := range m.paragraphs {
		fmt.Fprintln(&body, p.text)
		for _, l := range p.links {
			fmt.Fprintf(&body, "%s: %s\n", l.label, l.url)
		}
		fmt.Fprintln(&body)
	}
	letter.SetBodyString(mail.TypeTextPlain, body.String())
	return letter, nil
}

// submit sends nothing, and gives no password, unless the server has proved itself by TLS.
func (s *Sender) submit(ctx context.Context, letter *mail.Msg) error {
	server := s.to.SMTP
	secure := &tls.Config{ServerName: server.Host, RootCAs: s.to.Authority}
	address := net.JoinHostPort(server.Host, strconv.Itoa(server.Port))
	dial := func(dialing context.Context, network, _ string) (net.Conn, error) {
		connection, err := new(net.Dialer).DialContext(dialing, network, address)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { _ = connection.Close() }) // the library heeds a context only while it dials
		if server.ImplicitTLS {
			return tls.Client(connection, secure), nil
		}
		return connection, nil
	}
	options := []mail.Option{mail.WithDialContextFunc(dial), mail.WithTLSConfig(secure), mail.WithTLSPolicy(mail.TLSMandatory), mail.WithoutRset()}
	if server.ImplicitTLS {
		options = append(options, mail.WithSSL())
	}
	if server.User != "" {
		login := mail.WithOpportunisticSMTPAuth(mail.SMTPAuthPlain, mail.SMTPAuthLogin) // failing those, whatever the server offers
		options = append(options, login, mail.WithUsername(server.User), mail.WithPassword(string(server.Password)))
	}
	client, err := mail.NewClient(server.Host, options...)
	if err != nil {
		return err
	}
	if err := client.DialAndSendWithContext(ctx, letter); !letter.IsDelivered() { // a failed goodbye is no reason to send again
		return err
	}
	return nil
}
