// Package mask hides each agent's numbers in a sum that stays exact.
//
// Each pair of partners agrees a key by X25519. For every question one adds the key's AES-CTR stream to its numbers
// and the other subtracts it, so the streams cancel in the total over all agents, and in no smaller one.
//
// A stream must never cover two different answers, since their difference would be in the clear. So it is derived
// from the run, the roster of keys and the whole question; a key lasts only as long as its process; and a process
// covers each question once.
package mask

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/ecdh"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
)

// ErrStale says that the terms do not list this process's key, or that the question was covered before.
var ErrStale = errors.New("the masks for this question cannot be used")

// Identity signs as this agent, and checks other agents' signatures. It keeps anyone from standing between two partners.
type Identity interface {
	Sign(data []byte) ([]byte, error)
	Verify(name string, data, signature []byte) error
}

// Key is an agent's public key for one run. It has no Signature in a run without certificates.
type Key struct {
	Agent             int
	Public, Signature []byte
}

// Masker is one agent's side of the masks. It is never stored.
type Masker struct {
	id       int
	names    []string
	run      [sha256.Size]byte
	identity Identity
	private  *ecdh.PrivateKey
	key      Key

	// roster is the digest of the keys from which partners were worked out.
	roster   []byte
	partners []partner
	covered  map[[sha256.Size]byte]bool
}

type partner struct {
	secret []byte
	// subtracts is true at one end of the pair.
	subtracts bool
}

// New returns agent id's masker. run describes all that the agents must agree on. identity may be nil.
func New(id int, names []string, run []byte, identity Identity) *Masker {
	return &Masker{id: id, names: names, run: sha256.Sum256(run), identity: identity, covered: map[[sha256.Size]byte]bool{}}
}

// Key returns this process's public key.
func (m *Masker) Key() (Key, error) {
	if m.private != nil {
		return m.key, nil
	}
	private, err := ecdh.X25519().GenerateKey(rand.Reader)
	if err != nil {
		return Key{}, err
	}
	key := Key{Agent: m.id, Public: private.PublicKey().Bytes()}
	if m.identity != nil {
		if key.Signature, err = m.identity.Sign(m.signed(key)); err != nil {
			return Key{}, fmt.Errorf("agent %s cannot sign its key for the masks: %w", m.names[m.id], err)
		}
	}
	m.private, m.key = private, key
	return key, nil
}

func (m *Masker) signed(key Key) []byte {
	return slices.Concat([]byte("peeropt mask key\x00"), m.run[:], key.Public)
}

// Cover returns the numbers plus this agent's masks for the question.
func (m *Masker) Cover(terms *Terms, question []byte, numbers []float64) (Sum, error) {
	if err := m.meet(terms); err != nil {
		return nil, err
	}
	if !slices.Contains(widths, terms.Words) || 8*terms.Words*len(numbers) > maxBytes {
		return nil, fmt.Errorf("%d numbers of %d bytes are too many for one masked message: use fewer features, or rescale extreme ones", len(numbers), 8*terms.Words)
	}
	shape := binary.BigEndian.AppendUint64(nil, uint64(len(numbers))<<8|uint64(terms.Words))
	label := sha256.Sum256(slices.Concat(m.run[:], m.roster, shape, question))
	if m.covered[label] {
		return nil, ErrStale
	}
	m.covered[label] = true

	sum := encode(numbers, terms.Words)
	for _, p := range m.partners {
		key, err := hkdf.Key(sha256.New, p.secret, label[:], "peeropt mask", 32)
		if err != nil {
			return nil, err
		}
		block, err := aes.NewCipher(key)
		if err != nil {
			return nil, err
		}
		sum.addStream(cipher.NewCTR(block, make([]byte, aes.BlockSize)), p.subtracts)
	}
	return sum, nil
}

// meet agrees a secret with each partner, if the terms bring a new roster.
func (m *Masker) meet(terms *Terms) error {
	if terms.Roster != nil && bytes.Equal(terms.Roster, m.roster) {
		return nil
	}
	keys := terms.Keys
	if m.private == nil || len(keys) != len(m.names) || !bytes.Equal(keys[m.id].Public, m.key.Public) || !bytes.Equal(digest(keys), terms.Roster) {
		return ErrStale
	}
	var partners []partner
	for _, other := range Partners(m.id, m.names) {
		secret, err := m.secretWith(m.names[other], keys[other])
		if err != nil {
			return fmt.Errorf("agent %s cannot trust the key that came for the masks of %s: %w", m.names[m.id], m.names[other], err)
		}
		partners = append(partners, partner{secret, other < m.id})
	}
	m.roster, m.partners = terms.Roster, partners
	return nil
}

func (m *Masker) secretWith(name string, key Key) ([]byte, error) {
	if m.identity != nil {
		if err := m.identity.Verify(name, m.signed(key), key.Signature); err != nil {
			return nil, err
		}
	}
	public, err := ecdh.X25519().NewPublicKey(key.Public)
	if err != nil {
		return nil, err
	}
	return m.private.ECDH(public)
}
