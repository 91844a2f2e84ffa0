package mesh

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
)

// Proxy is --proxy: an HTTP proxy that takes CONNECT. Nothing that it returns holds its credentials.
type Proxy struct {
	// Address is its host and port.
	Address string
	// tls is nil for a proxy that is spoken to in the clear.
	tls           *tls.Config
	authorization string
}

// ParseProxy reads a URL such as http://user:password@proxy:3128. It returns nil for an empty one.
func ParseProxy(text string) (*Proxy, error) {
	if text == "" {
		return nil, nil
	}
	if !strings.Contains(text, "://") {
		text = "http://" + text
	}
	u, err := url.Parse(text) // its error would quote the password
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		return nil, errors.New("--proxy must look like http://proxy:3128 or http://user:password@proxy:3128, with signs such as / ? # % in the password percent-encoded")
	}
	p, port := new(Proxy), "80"
	if u.Scheme == "https" {
		p.tls, port = &tls.Config{ServerName: u.Hostname()}, "443"
	}
	p.Address = net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), port))
	if u.User != nil {
		password, _ := u.User.Password()
		p.authorization = "Basic " + base64.StdEncoding.EncodeToString([]byte(u.User.Username()+":"+password))
	}
	return p, nil
}

// dial opens a TCP connection, directly if p is nil.
func (p *Proxy) dial(ctx context.Context, address string) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	if p == nil {
		return new(net.Dialer).DialContext(ctx, "tcp", address)
	}
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", p.Address)
	if err != nil {
		return nil, fmt.Errorf("the proxy cannot be reached: %w", err)
	}
	if p.tls != nil {
		if conn, err = p.secure(ctx, conn); err != nil {
			return nil, err
		}
	}
	inTime := context.AfterFunc(ctx, func() { conn.Close() })
	if err = p.connect(conn, address); !inTime() {
		err = fmt.Errorf("did not connect to %s within %s", address, dialTimeout)
	}
	if err != nil {
		conn.Close()
		return nil, fmt.Errorf("the proxy %s %w", p.Address, err)
	}
	return conn, nil
}

// secure closes the connection if it fails.
func (p *Proxy) secure(ctx context.Context, conn net.Conn) (net.Conn, error) {
	secured := tls.Client(conn, p.tls)
	err := secured.HandshakeContext(ctx)
	if err == nil {
		return secured, nil
	}
	conn.Close()
	advice := "most proxies are http://, also for https traffic, so try that in --proxy"
	if errors.As(err, new(*tls.CertificateVerificationError)) {
		advice = "use the name in its certificate, and have this machine trust its authority, on Linux with SSL_CERT_FILE"
	}
	return nil, fmt.Errorf("TLS with the proxy %s failed (%w): %s", p.Address, err, advice)
}

// connect repeats nothing of the proxy's answer but its code, since the text might echo the request.
func (p *Proxy) connect(conn net.Conn, address string) error {
	request := &http.Request{Method: http.MethodConnect, URL: &url.URL{Opaque: address}, Host: address, Header: http.Header{"User-Agent": {"peeropt"}}}
	if p.authorization != "" {
		request.Header.Set("Proxy-Authorization", p.authorization)
	}
	if err := request.Write(conn); err != nil {
		return fmt.Errorf("took no request: %w", err)
	}
	const longestAnswer = 64 << 10
	answer, err := http.ReadResponse(bufio.NewReader(io.LimitReader(byteByByte{conn}, longestAnswer)), request) //nolint:bodyclose // the body is the tunnel
	switch {
	case err != nil:
		return errors.New("did not answer as an HTTP proxy does: check the port in --proxy, and whether it is http or https")
	case answer.StatusCode == http.StatusProxyAuthRequired || answer.StatusCode == http.StatusUnauthorized:
		return fmt.Errorf("wants a valid user and password in --proxy (%d)", answer.StatusCode)
	case answer.StatusCode/100 != 2:
		return fmt.Errorf("answered %d %s to CONNECT %s: it must reach that host, and allow that port", answer.StatusCode, http.StatusText(answer.StatusCode), address)
	}
	return nil
}

// byteByByte keeps a buffer from reading past the proxy's answer, into the tunnel.
type byteByByte struct{ io.Reader }

func (r byteByByte) Read(p []byte) (int, error) { return r.Reader.Read(p[:min(len(p), 1)]) }
