package mesh

import (
	"bufio"
	"crypto/x509"
	"encoding/base64"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/peeropt/peeropt/internal/test/expect"
)

// proxyThatAnswers serves one CONNECT, if it is to hub:443 by the user "me" with the password "se/cret".
func proxyThatAnswers(t *testing.T, answer string) *Proxy {
	listener := mute(t)
	go func() {
		conn := expect.Must(listener.Accept())
		defer conn.Close()
		r := expect.Must(http.ReadRequest(bufio.NewReader(conn)))
		if r.Method == http.MethodConnect && r.Host == "hub:443" &&
			r.Header.Get("Proxy-Authorization") == "Basic "+base64.StdEncoding.EncodeToString([]byte("me:se/cret")) {
			_, _ = io.WriteString(conn, answer)
		}
	}()
	return expect.Must(ParseProxy("http://me:se%2Fcret@" + listener.Addr().String()))
}

func TestTheTunnelBeginsRightAfterTheProxysAnswer(t *testing.T) {
	conn := expect.Must(proxyThatAnswers(t, "HTTP/1.0 200 Connection established\r\nVia: x\r\n\r\nfirst bytes").dial(t.Context(), "hub:443"))
	defer conn.Close()
	if got := string(expect.Must(io.ReadAll(conn))); got != "first bytes" {
		t.Errorf("read %q", got)
	}
}

func TestNoErrorHoldsTheProxysPassword(t *testing.T) {
	check := func(err error, mention string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), mention) || strings.Contains(err.Error(), "cret") {
			t.Errorf("got %v, want %q and no password", err, mention)
		}
	}
	for answer, mention := range map[string]string{
		"HTTP/1.1 407 se/cret is wrong\r\n\r\n": "user and password",
		"HTTP/1.1 403 no, se/cret\r\n\r\n":      "403 Forbidden to CONNECT hub:443",
		"se/cret\r\n\r\n":                       "as an HTTP proxy",
	} {
		_, err := proxyThatAnswers(t, answer).dial(t.Context(), "hub:443")
		check(err, mention)
	}
	for _, text := range []string{"socks5://me:secret@proxy", "http://me:se/cret@proxy", "http://me:12#cret@proxy", "me:se%cret@proxy", "http://me:secret@"} {
		_, err := ParseProxy(text)
		check(err, "--proxy must look like")
	}
}

func TestAProxyMayItselfSpeakTLS(t *testing.T) {
	tunnel := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		conn, _, _ := w.(http.Hijacker).Hijack()
		defer conn.Close()
		_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\n\r\nto "+r.Host)
	})
	secure, plain := httptest.NewTLSServer(tunnel), httptest.NewServer(tunnel)
	defer secure.Close()
	defer plain.Close()
	for url, advice := range map[string]string{
		secure.URL: "SSL_CERT_FILE", "https://" + plain.Listener.Addr().String(): "http://",
	} {
		if _, err := expect.Must(ParseProxy(url)).dial(t.Context(), "hub:443"); err == nil || !strings.Contains(err.Error(), advice) {
			t.Errorf("%s gives %v, want %q", url, err, advice)
		}
	}
	trusted := expect.Must(ParseProxy(secure.URL))
	trusted.tls.RootCAs = x509.NewCertPool()
	trusted.tls.RootCAs.AddCert(secure.Certificate())
	conn := expect.Must(trusted.dial(t.Context(), "hub:443"))
	defer conn.Close()
	if got := string(expect.Must(io.ReadAll(conn))); got != "to hub:443" {
		t.Errorf("read %q", got)
	}
}
