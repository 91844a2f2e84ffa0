package certs

import (
	"crypto/tls"
	"errors"
	"net"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
)

type outcome struct {
	atClient, atServer tls.ConnectionState
	err                error
}

func listen(t *testing.T) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener
}

func handshake(t *testing.T, client, server *tls.Config) outcome {
	t.Helper()
	listener := listen(t)
	dialled, err := net.Dial("tcp", listener.Addr().String())
	must(t, err)
	defer dialled.Close()
	accepted, err := listener.Accept()
	must(t, err)
	defer accepted.Close()
	deadline := time.Now().Add(time.Minute)
	must(t, errors.Join(dialled.SetDeadline(deadline), accepted.SetDeadline(deadline)))

	c, s := tls.Client(dialled, client), tls.Server(accepted, server)
	served := make(chan error)
	go func() { served <- s.Handshake() }()
	err = errors.Join(c.Handshake(), <-served)
	return outcome{c.ConnectionState(), s.ConnectionState(), err}
}

func TestPeersLearnEachOthersNames(t *testing.T) {
	const north, south = "St. Mary's (Nord)", "Zürich_2"
	dir := issued(t, north, south)
	coordinator, err := LoadCoordinator(dir)
	must(t, err)
	wantName := func(state tls.ConnectionState, want string) {
		t.Helper()
		if peer, err := coordinator.Peer(state); err != nil || (peer == Holder{Site, want}) != (want != "") {
			t.Errorf("the peer is %s, %v; want %q", peer, err, want)
		}
	}
	for _, c := range []struct {
		client, server         *tls.Config
		clientName, serverName string
	}{
		{agent(t, dir, north).ToAgent(south), agent(t, dir, south).Server(), north, south},
		{agent(t, dir, north).ToCoordinator(), coordinator.Server(), north, ""},
		{coordinator.ToAgent(south), agent(t, dir, south).Server(), "", south},
	} {
		o := handshake(t, c.client, c.server)
		must(t, o.err)
		wantName(o.atServer, c.clientName)
		wantName(o.atClient, c.serverName)
		o.atServer.VerifiedChains = nil
		wantName(o.atServer, "")
	}
}

func TestHandshakesThatMustFail(t *testing.T) {
	dir := issued(t, "a", "b")
	a, b, stranger := agent(t, dir, "a"), agent(t, dir, "b"), agent(t, issued(t, "b"), "b")
	coordinator, err := LoadCoordinator(dir)
	must(t, err)
	with := func(config *tls.Config, change func(*tls.Config)) *tls.Config {
		change(config)
		return config
	}
	later := func(c *tls.Config) { c.Time = func() time.Time { return time.Now().Add(2 * year) } }
	strangersCertificate := func(c *tls.Config) {
		c.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &stranger.certificate, nil }
	}
	for name, c := range map[string]struct {
		client, server *tls.Config
		mention        string
	}{
		"no certificate":       {with(b.ToAgent("a"), func(c *tls.Config) { c.Certificates = nil }), a.Server(), "didn't provide a certificate"},
		"client of another CA": {with(b.ToAgent("a"), strangersCertificate), a.Server(), "unknown authority"},
		"server of another CA": {a.ToAgent("b"), stranger.Server(), "unknown authority"},
		"another agent":        {a.ToAgent("c"), b.Server(), "certificate is valid for"},
		"name in another case": {a.ToAgent("B"), b.Server(), "certificate is valid for"},
		"agent as coordinator": {a.ToCoordinator(), b.Server(), "certificate is valid for"},
		"coordinator as agent": {a.ToAgent("coordinator"), coordinator.Server(), "certificate is valid for"},
		"expired client":       {b.ToAgent("a"), with(a.Server(), later), "expired"},
		"expired server":       {with(b.ToAgent("a"), later), a.Server(), "expired"},
		"TLS 1.2": {with(b.ToAgent("a"), func(c *tls.Config) { c.MinVersion, c.MaxVersion = tls.VersionTLS12, tls.VersionTLS12 }),
			a.Server(), "protocol version"},
	} {
		t.Run(name, func(t *testing.T) { wantError(t, handshake(t, c.client, c.server).err, c.mention) })
	}
}

// gRPC sets the TLS server name itself, so this checks that it keeps ours and not the address.
func TestGRPCVerifiesTheAgentAndNotItsAddress(t *testing.T) {
	dir := issued(t, "a", "b")
	listener := listen(t)
	server := grpc.NewServer(grpc.Creds(credentials.NewTLS(agent(t, dir, "a").Server())))
	grpc_health_v1.RegisterHealthServer(server, health.NewServer())
	go func() { _ = server.Serve(listener) }()
	defer server.Stop()
	call := func(name string) error {
		conn, err := grpc.NewClient(listener.Addr().String(), grpc.WithNoProxy(),
			grpc.WithTransportCredentials(credentials.NewTLS(agent(t, dir, "b").ToAgent(name))))
		must(t, err)
		defer conn.Close()
		_, err = grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{})
		return err
	}
	must(t, call("a"))
	wantError(t, call("b"), "certificate is valid for")
}
