package agent

import (
	"fmt"
	"strings"
	"testing"

	"go.uber.org/zap"
)

func TestAdvertiseIsCompletedFromListen(t *testing.T) {
	// Nothing is dialled: the agent only opens its own port.
	a := New(Config{Coordinator: "127.0.0.1:7700", Log: zap.NewNop()})
	if err := a.open(); err != nil {
		t.Fatal(err)
	}
	defer a.close()
	for given, want := range map[string]string{
		"": "127.0.0.1:PORT", "north": "north:PORT", "north:0": "north:PORT", "north:81": "north:81", ":81": "127.0.0.1:81",
		"81": "127.0.0.1:81", "0.0.0.0:81": "127.0.0.1:81", "::1": "[::1]:PORT", "[::1]": "[::1]:PORT", "[::1]:81": "[::1]:81",
		"fe80::1%eth0": "[fe80::1%eth0]:PORT",
	} {
		a.Advertise = given
		if got := a.advertised(""); got != strings.Replace(want, "PORT", fmt.Sprint(a.endpoint.Addr().Port), 1) {
			t.Errorf("%q gives %s, want %s", given, got, want)
		}
	}
}

func TestBadAddressesAreRefusedAtOnce(t *testing.T) {
	for _, c := range []Config{
		{Coordinator: "localhost"}, {Coordinator: "localhost:web"}, {Coordinator: "localhost:0"}, {Coordinator: "http://localhost:7700"},
		{Coordinator: "localhost:7700", Advertise: "north:70000"}, {Coordinator: "localhost:7700", Advertise: "http://north:7701"},
	} {
		a := New(c)
		if err := a.open(); err == nil || !strings.Contains(err.Error(), "must be a host") {
			t.Errorf("%q and %q: %v", c.Coordinator, c.Advertise, err)
		}
		a.close()
	}
}
