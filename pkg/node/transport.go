package node

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/peeropt/peeropt/internal/protocol"
)

// Transport carries one agent's messages. It may lose, delay or repeat them, and the answer stays exact.
// It should keep the order of those on one link, since a message that is overtaken counts as lost.
type Transport interface {
	// Send is called from several goroutines. It must drop a message rather than wait long, since the receiver may have ended.
	Send(to int, m Message)
	// Inbox brings the messages for this agent. Closing it ends the agent's part.
	Inbox() <-chan Message
}

// Message is what one agent says to a neighbour. It may be copied and kept.
type Message struct{ content *content }

type content struct {
	From   int
	Values []float64
	Rest   protocol.Message
}

// MarshalBinary is for a Transport between processes. Both need the same build of this package.
func (m Message) MarshalBinary() ([]byte, error) { return json.Marshal(m.content) }

// UnmarshalBinary is the inverse of MarshalBinary.
func (m *Message) UnmarshalBinary(data []byte) error {
	m.content = nil
	return json.Unmarshal(data, &m.content)
}

// carrier makes a protocol.Transport of a user's.
type carrier struct {
	id        int
	transport Transport
	began     time.Time
}

func (c *carrier) Now() time.Duration         { return time.Since(c.began) }
func (c *carrier) Alive(int) bool             { return true }
func (c *carrier) Arriving(int) time.Duration { return 0 }

func (c *carrier) Send(to int, m *protocol.Message) (bytes int) {
	sent := &content{From: c.id, Rest: *m}
	if m.Values != nil {
		sent.Values, sent.Rest.Values = slices.Clone(m.Values.Data), nil
	}
	c.transport.Send(to, Message{sent})
	return 8 * len(sent.Values)
}

// drive returns when the node is done, or with the reason to stop sooner.
func (c *carrier) drive(ctx context.Context, n protocol.Node) error {
	var listening sync.WaitGroup
	defer listening.Wait()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	inbox := make(chan *content, 1024)
	listening.Go(func() { stop(c.listen(ctx, n, inbox)) })

	alarm := time.NewTimer(0)
	defer alarm.Stop()
	for {
		wake := n.Advance()
		if done, err := n.Done(); done {
			return err
		}
		alarm.Reset(wake - c.Now())
		select {
		case m := <-inbox:
			deliver(n, m)
		case <-alarm.C:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		for range len(inbox) {
			deliver(n, <-inbox)
		}
	}
}

// listen answers probes at once, so that an agent that is busy with its cost is not taken for silent.
func (c *carrier) listen(ctx context.Context, n protocol.Node, inbox chan<- *content) error {
	for arriving := c.transport.Inbox(); ; {
		select {
		case m, open := <-arriving:
			if !open {
				return errors.New("node: the transport's inbox was closed")
			}
			if m.content == nil {
				continue
			}
			if reply, due := n.Answer(&m.content.Rest); due {
				c.Send(m.content.From, &reply)
			}
			select {
			case inbox <- m.content:
			default: // lost, as on any crowded link
			}
		case <-ctx.Done():
			return nil
		}
	}
}

func deliver(n protocol.Node, c *content) {
	m := c.Rest
	if m.Values = nil; c.Values != nil {
		m.Values = protocol.NewVector(len(c.Values))
		copy(m.Values.Data, c.Values)
	}
	n.Deliver(c.From, &m)
}
