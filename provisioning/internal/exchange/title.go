package exchange

import (
	"crypto/ed25519"
	"crypto/sha256"

	"github.com/google/uuid"
)

// A Title shows that a home was given the request that a service's id comes
// from. The id is a digest of a public key, whose private half is made from a
// secret of that request, and signs the home's NSA. A node that merely reads
// the document cannot make a title for itself.
type Title struct {
	Key       []byte `json:"key"`
	Signature []byte `json:"signature"`
}

// NewTitle returns a service's id, which depends on the secret alone, and the home's title to it.
func NewTitle(secret []byte, home string) (id string, title *Title) {
	seed := sha256.Sum256(secret)
	key := ed25519.NewKeyFromSeed(seed[:])
	title = &Title{Key: key.Public().(ed25519.PublicKey), Signature: ed25519.Sign(key, []byte(home))}
	return title.id(), title
}

// id looks like any random UUID, which is what clients expect.
func (t *Title) id() string {
	return uuid.NewHash(sha256.New(), uuid.NameSpaceURL, t.Key, 4).String()
}

// Entitled reports whether the service's Title is its home's.
func (s *Service) Entitled() bool {
	t := s.Title
	return t != nil && len(t.Key) == ed25519.PublicKeySize && t.id() == s.ID && ed25519.Verify(t.Key, []byte(s.Home), t.Signature)
}
