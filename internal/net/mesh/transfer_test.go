package mesh

import (
	"fmt"
	"io"
	"net"
	"testing"
	"time"

	"github.com/peeropt/peeropt/internal/protocol"
)

// slowly forwards the calls to an address of its own, at 1.6 MB/s in each direction.
func slowly(t *testing.T, target string) string {
	front := mute(t)
	trickle := func(to, from net.Conn) {
		for err := error(nil); err == nil; time.Sleep(10 * time.Millisecond) {
			buffer := make([]byte, 16<<10)
			var n int
			if n, err = from.Read(buffer); err == nil {
				_, err = to.Write(buffer[:n])
			}
		}
		_ = to.(*net.TCPConn).CloseWrite()
		_, _ = io.Copy(io.Discard, from)
		from.Close()
	}
	go func() {
		for caller, err := front.Accept(); err == nil; caller, err = front.Accept() {
			if callee, err := net.Dial("tcp", target); err == nil {
				go trickle(caller, callee)
				go trickle(callee, caller)
			}
		}
	}()
	return front.Addr().String()
}

// slowPair returns the two ends of a slow link that is up. The called end is first.
func slowPair(t *testing.T, keys func(string) Security) (ends [2]*Mesh, stops [2]func()) {
	ends[0], stops[0] = join(t, 0, keys("a"), nil)
	ends[1], stops[1] = join(t, 1, keys("b"), map[int]string{0: slowly(t, ends[0].here())})
	ends[1].Send(0, &protocol.Message{})
	ends[0].receive(t)
	return ends, stops
}

func inTheClear(string) Security { return Security{} }

func TestLongMessagesOutliveCloseAtEitherEnd(t *testing.T) {
	t.Parallel()
	const numbers = 400_000
	for closer := range 2 {
		for _, count := range []int{1, 20} {
			t.Run(fmt.Sprintf("end %d, %d messages", closer, count), func(t *testing.T) {
				t.Parallel()
				ends, stops := slowPair(t, inTheClear)
				for at := range protocol.Position(count) {
					ends[closer].Send(1-closer, &protocol.Message{At: at, Values: protocol.NewVector(numbers / count)})
				}
				stops[closer]()
				for at := range protocol.Position(count) {
					if d := ends[1-closer].receive(t); d.Message.At != at || len(d.Message.Values.Data) != numbers/count {
						t.Fatalf("message %d is at %d", at, d.Message.At)
					}
				}
			})
		}
	}
}

func TestBothEndsSeeALongMessageArriving(t *testing.T) {
	t.Parallel()
	for sender := range 2 {
		t.Run(fmt.Sprint(sender), func(t *testing.T) {
			t.Parallel()
			ends, _ := slowPair(t, authority(t))
			from, to := ends[sender], ends[1-sender]
			from.Send(to.ID, &protocol.Message{Values: protocol.NewVector(300_000)})
			// These queue up behind it, and must not push each other out.
			from.Send(to.ID, &protocol.Message{At: 1})
			from.Send(to.ID, &protocol.Message{At: 2})
			for range 100 {
				from.Send(to.ID, &protocol.Message{Kind: protocol.Probe})
			}
			for !from.receive(t).Message.Receiving {
			}
			if to.Arriving(from.ID) == 0 {
				t.Error("the receiver saw nothing arriving")
			}
			for at := range protocol.Position(3) {
				if m := to.receive(t).Message; m.Kind != protocol.Data || m.At != at {
					t.Fatalf("message %d is of kind %d at %d", at, m.Kind, m.At)
				}
			}
		})
	}
}
