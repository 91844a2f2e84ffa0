package mesh

import (
	"testing"
)

// Nothing is dialled here.
func TestALinkLocalAddressGetsThisMachinesZone(t *testing.T) {
	m := &Mesh{known: [][]string{{"[fe80::1%here]:7701"}}}
	for given, want := range map[string]string{
		"[fe80::2%there]:81": "[fe80::2%here]:81", "[fe80::2]:81": "[fe80::2%here]:81",
		"[2001:db8::2]:81": "[2001:db8::2]:81", "192.0.2.1:81": "192.0.2.1:81", "north:81": "north:81",
	} {
		if got := m.reachable(given); got != want {
			t.Errorf("%s becomes %s, want %s", given, got, want)
		}
	}
}
