// Package request is an analyst's signed description of one fit. The analyst makes the whole run,
// so the coordinator can change neither its settings, nor its sites, nor its identity.
package request

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/peeropt/peeropt/internal/net/certs"
	"github.com/peeropt/peeropt/internal/net/pb"
	"github.com/peeropt/peeropt/internal/run/config"
	"github.com/peeropt/peeropt/internal/run/setup"
)

// MaxBytes bounds a request, with its graph and its signature.
const MaxBytes = 1 << 20

// Request is a request whose signature has been checked.
type Request struct {
	Signed *pb.SignedRequest
	// Analyst is empty without TLS.
	Analyst string
	At      time.Time
	Run     *setup.Run
	RunJSON []byte
}

type body struct {
	At  time.Time       `json:"at"`
	Run json.RawMessage `json:"run"`
}

var idForm = regexp.MustCompile(`^\d{8}-\d{6}-[a-z2-7]{10}$`)

// NewID returns a name for a fit, which is also that of its folder.
func NewID() string {
	return time.Now().UTC().Format("20060102-150405-") + strings.ToLower(rand.Text()[:10])
}

// IsID reports whether NewID could have returned id.
func IsID(id string) bool { return idForm.MatchString(id) }

func message(body []byte) []byte { return slices.Concat([]byte("fit request\x00"), body) }

// Sign asks for a run at that time. analyst is nil without TLS.
func Sign(run *setup.Run, at time.Time, analyst *certs.Identity) (signed *pb.SignedRequest, err error) {
	b := body{At: at}
	if b.Run, err = json.Marshal(run); err != nil {
		return nil, err
	}
	signed = new(pb.SignedRequest)
	if signed.Body, err = json.Marshal(b); err == nil && analyst != nil {
		signed.Signature, err = analyst.Sign(message(signed.Body))
	}
	if err != nil {
		return nil, err
	}
	return signed, checkSize(signed)
}

func checkSize(signed *pb.SignedRequest) error {
	if size := len(signed.Body) + len(signed.Signature); size > MaxBytes {
		return fmt.Errorf("the request has %d bytes, and the limit is %d: list fewer columns, or use a smaller --graph or --schedule", size, MaxBytes)
	}
	return nil
}

// Open checks that an analyst signed a request. own is nil without TLS, and then anybody may have made it.
func Open(signed *pb.SignedRequest, own *certs.Identity) (*Request, error) {
	if err := checkSize(signed); err != nil {
		return nil, err
	}
	r := &Request{Signed: signed}
	if own != nil {
		signer, err := own.Signer(message(signed.Body), signed.Signature)
		if err != nil {
			return nil, fmt.Errorf("the request cannot be trusted: %w", err)
		}
		if signer.Role != certs.Analyst {
			return nil, fmt.Errorf("the request was signed by %s, and only an analyst may ask for a fit", signer)
		}
		r.Analyst = signer.Name
	}
	var b body
	err := json.Unmarshal(signed.Body, &b)
	if err != nil {
		return nil, fmt.Errorf("the request is damaged: %w", err)
	}
	r.At, r.RunJSON = b.At, b.Run
	if r.Run, err = setup.Decode(b.Run); err != nil {
		return nil, err
	}
	names := slices.Compact(slices.Sorted(slices.Values(r.Run.Names)))
	if !IsID(r.Run.ID) || r.Run.Source != config.Data || r.Run.Digests != nil || len(names) != len(r.Run.Names) {
		return nil, errors.New("the request is not one that peeropt fit makes")
	}
	return r, nil
}
