package relay

import (
	"context"
	"net"
	"net/url"

	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"

	"github.com/peeropt/peeropt/internal/net/pb"
)

// Client is one agent's use of the relay in one run.
type Client struct {
	// Connect makes a new connection to the coordinator. Each pipe has its own, so that none waits behind another.
	Connect   func() (*grpc.ClientConn, error)
	Run, Name string
}

// Dial returns a connection to another agent, which lasts until it is closed or ctx ends.
func (c *Client) Dial(ctx context.Context, agent string) (net.Conn, error) {
	return c.open(metadata.AppendToOutgoingContext(ctx, keyCallee, url.PathEscape(agent)))
}

// Accept waits for another agent's Dial.
func (c *Client) Accept(ctx context.Context) (net.Conn, error) { return c.open(ctx) }

func (c *Client) open(ctx context.Context) (net.Conn, error) {
	conn, err := c.Connect()
	if err != nil {
		return nil, err
	}
	ctx = metadata.AppendToOutgoingContext(ctx, keyRun, url.PathEscape(c.Run), keyName, url.PathEscape(c.Name))
	stream, err := pb.NewRelayClient(conn).Pipe(ctx)
	if err == nil {
		_, err = stream.Recv()
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	// net.Pipe brings the deadlines that TLS and gRPC expect of a connection.
	near, far := net.Pipe()
	forget := context.AfterFunc(ctx, func() { far.Close() })
	go func() {
		defer conn.Close()
		defer forget()
		send(far, stream)
	}()
	go func() {
		defer far.Close()
		receive(stream, far)
	}()
	return near, nil
}

type clientPipe = grpc.BidiStreamingClient[pb.Chunk, pb.Chunk]

func send(from net.Conn, to clientPipe) {
	// Send has encoded a chunk when it returns, so the buffer can be used again.
	for buffer := make([]byte, chunkBytes); ; {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		_ = to.Send(&pb.Chunk{Data: buffer[:n]}) // receive sees the failure, after the bytes that came before it
	}
}

func receive(from clientPipe, to net.Conn) {
	for {
		chunk, err := from.Recv()
		if err == nil {
			_, err = to.Write(chunk.Data)
		}
		if err != nil {
			return
		}
	}
}
