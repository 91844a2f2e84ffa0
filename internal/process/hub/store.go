package hub

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"go.uber.org/zap"
	"google.golang.org/protobuf/proto"

	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/process/archive"
	"github.com/peeropt/peeropt/internal/process/request"
	"github.com/peeropt/peeropt/internal/run/result"
)

// The files of a fit. fitFile is written last, and says which of the others count.
const (
	fitFile     = "fit.json"
	requestFile = "request.bin"
	resultFile  = "result.json"
	liveFile    = "live.json"
)

// maxResultBytes lets a result fit into one message.
const maxResultBytes = 256 << 20

// encode is for values whose numbers were found finite when they arrived.
func encode(value any) []byte {
	text, _ := json.Marshal(value)
	return text
}

func encodeResult(r *result.Result, live result.Live) (*pb.FitUpdate, error) {
	text, err := json.MarshalIndent(r, "", " ")
	if len(text) > maxResultBytes {
		err = fmt.Errorf("the result has %d MiB, and the coordinator keeps none above %d: ask a site for its copy", len(text)>>20, maxResultBytes>>20)
	}
	return &pb.FitUpdate{Result: text, Live: encode(live)}, err
}

func (h *Hub) storeRequest(f *fit) {
	signed, err := proto.Marshal(f.request.Signed)
	if err := errors.Join(err, h.archive.Save(f.ID, requestFile, signed), h.archive.Save(f.ID, fitFile, encode(f.Fit))); err != nil {
		h.Log.Error("the request could not be stored, so a restart may lose it", zap.String("fit", f.ID), zap.Error(err))
	}
}

func (h *Hub) storeEnding(f *fit) {
	var err error
	if f.final.Result != nil {
		err = errors.Join(h.archive.Save(f.ID, resultFile, f.final.Result), h.archive.Save(f.ID, liveFile, f.final.Live))
	}
	if err := errors.Join(err, h.archive.Save(f.ID, fitFile, f.final.Fit)); err != nil {
		h.Log.Error("the result could not be stored, so it cannot be fetched later", zap.String("fit", f.ID), zap.Error(err))
	}
	h.shelve(f.Fit)
}

func (h *Hub) shelve(f result.Fit) {
	h.ended[f.ID] = f
	deleted, err := h.archive.Shelve(f.ID)
	if err != nil {
		h.Log.Warn("an old fit could not be deleted", zap.Error(err))
	}
	for _, id := range deleted {
		delete(h.ended, id)
	}
}

// loadEnding returns the last update of a fit that has ended.
func (h *Hub) loadEnding(f result.Fit) (update *pb.FitUpdate, err error) {
	update = &pb.FitUpdate{Fit: encode(f)}
	if f.State == result.FitRefused || f.State == result.FitCancelled {
		return update, nil
	}
	if update.Result, err = h.archive.Load(f.ID, resultFile); err == nil {
		update.Live, err = h.archive.Load(f.ID, liveFile)
	}
	if err != nil || update.Result == nil || update.Live == nil {
		h.Log.Error("a stored result cannot be read", zap.String("fit", f.ID), zap.Error(err))
		return nil, fmt.Errorf("the coordinator has lost the result of fit %s: ask a site for its copy", f.ID)
	}
	return update, nil
}

func (h *Hub) restore() (err error) {
	var ids []string
	if h.archive, ids, err = archive.Open(h.Dir, h.Keep); err != nil {
		return err
	}
	for _, id := range ids {
		if err := h.restoreFit(id); err != nil {
			h.Log.Warn("passing over a stored fit", zap.String("fit", id), zap.Error(err))
		}
	}
	slices.SortFunc(h.queue, func(a, b *fit) int { return a.Submitted.Compare(b.Submitted) })
	return nil
}

func (h *Hub) restoreFit(id string) error {
	var stored result.Fit
	text, err := h.archive.Load(id, fitFile)
	if err != nil || json.Unmarshal(text, &stored) != nil || stored.ID != id {
		return errors.Join(err, errors.New(fitFile+" is missing or damaged"))
	}
	if !stored.Ended() {
		r, err := h.loadRequest(id)
		if err == nil {
			h.queue = append(h.queue, newFit(r, stored.Submitted))
			return nil
		}
		stored.State, stored.Message = result.FitRefused, err.Error()
	}
	h.shelve(stored)
	return nil
}

func (h *Hub) loadRequest(id string) (*request.Request, error) {
	signed := new(pb.SignedRequest)
	data, err := h.archive.Load(id, requestFile)
	if err := errors.Join(err, proto.Unmarshal(data, signed)); err != nil {
		return nil, err
	}
	return request.Open(signed, h.Security.Identity)
}
