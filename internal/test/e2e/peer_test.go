package e2e

import (
	"bytes"
	"context"
	"io"
	"math"
	"net/http"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/process/checkpoint"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// posingAsSite1 is the metadata of a call from site-1 to site-0.
func posingAsSite1(run string) metadata.MD {
	return metadata.Pairs("peeropt-run", run, "peeropt-from", "1", "peeropt-to", "0", "peeropt-name", site(1), "peeropt-incarnation", "2", "peeropt-protocol", "2")
}

// The fake peer speaks plain protobuf, and takes the place of a killed agent for a while.
func TestMalformedMessagesAreRejected(t *testing.T) {
	beginSlow(t)
	c := newCluster(t, 3, lasting["unified"]...).start().underWay()
	c.agents[1].kill()
	saved, err := (&checkpoint.Store{Path: c.checkpoint(1)}).Load()
	if err != nil {
		t.Fatal(err)
	}
	run, err := setup.Decode(saved.Assignment.Run)
	if err != nil {
		t.Fatal(err)
	}
	victim := c.agents[0]
	conn, err := grpc.NewClient(victim.address(), grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	ctx, hangUp := context.WithTimeout(t.Context(), deadline)
	defer hangUp()
	link := func(run string) grpc.BidiStreamingClient[pb.Message, pb.Message] {
		stream, err := pb.NewMeshClient(conn).Link(metadata.NewOutgoingContext(ctx, posingAsSite1(run)))
		if err != nil {
			t.Fatal(err)
		}
		return stream
	}

	if _, err := link("another run").Recv(); status.Code(err) != codes.PermissionDenied {
		t.Errorf("a call from another run got %v", err)
	}
	victim.says(`turned a caller away.*site-1.*different runs`)
	if code := claimTwoGigabytes(t, victim.address(), run.ID); code != "8" {
		t.Errorf("a huge message got the status %q, not ResourceExhausted", code)
	}

	stream := link(run.ID)
	for complaint, m := range map[string]*pb.Message{
		"holds a NaN":          {Values: []float64{1, math.NaN()}},
		"kind 99 is unknown":   {Kind: 99},
		"is out of range":      {Gone: []uint32{math.MaxUint32}},
		"invalid character":    {Plan: &pb.Plan{Schema: []byte("<")}},
		"status .* is unknown": {Kind: pb.Message_BYE, Verdict: &pb.Verdict{Status: "splendid"}},
	} {
		if err := stream.Send(m); err != nil {
			t.Fatal(err)
		}
		victim.says("rejected a message.*" + complaint)
	}
	go func() {
		for m, err := stream.Recv(); err == nil; m, err = stream.Recv() {
			if m.Kind == pb.Message_DATA {
				_ = stream.Send(&pb.Message{Incarnation: 2, At: m.At, PlanRank: m.PlanRank, Degree: 1, Values: []float64{1e6}})
			}
		}
	}()
	victim.says("rejected a message.*wrong length")
	hangUp()
	c.startAgent(1)
	c.converges()
}

// claimTwoGigabytes sends only the length of a message, and returns gRPC's status code.
func claimTwoGigabytes(t *testing.T, address, run string) string {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, "http://"+address+pb.Mesh_Link_FullMethodName,
		bytes.NewReader([]byte{0, 0x7f, 0xff, 0xff, 0xff}))
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/grpc")
	for key, values := range posingAsSite1(run) {
		request.Header.Set(key, values[0])
	}
	transport := &http.Transport{Protocols: new(http.Protocols)}
	transport.Protocols.SetUnencryptedHTTP2(true)
	defer transport.CloseIdleConnections()
	response, err := (&http.Client{Transport: transport, Timeout: deadline}).Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	_, _ = io.Copy(io.Discard, response.Body)
	return response.Trailer.Get("Grpc-Status")
}
