package access

import (
	"fmt"
	"net/http"
	"net/netip"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/time/rate"
)

// maxAccounts bounds the memory that many callers can take.
const maxAccounts = 10_000

// rates keeps a token bucket for each account. A nil one limits nobody.
type rates struct {
	perSecond, burst int
	buckets          *lru.Cache[string, *rate.Limiter]
}

func newRates(perSecond, burst int) *rates {
	if perSecond == 0 {
		return nil
	}
	buckets, _ := lru.New[string, *rate.Limiter](maxAccounts) // Only a size below one fails.
	return &rates{perSecond, burst, buckets}
}

func (r *rates) take(account string, now time.Time) *refusal {
	if r == nil {
		return nil
	}
	bucket, known := r.buckets.Get(account)
	if !known {
		bucket = rate.NewLimiter(rate.Limit(r.perSecond), r.burst)
		if rival, lost, _ := r.buckets.PeekOrAdd(account, bucket); lost {
			bucket = rival
		}
	}
	if bucket.AllowN(now, 1) {
		return nil
	}
	// The rate is at least one a second, so by then there is room.
	return &refusal{
		status: http.StatusTooManyRequests, retryAfter: time.Second,
		reason: fmt.Sprintf("requests are coming faster than the rate limit of %d a second", r.perSecond),
	}
}

// networkOf is the account of a stranger. One IPv6 host has a whole /64.
func networkOf(addr netip.Addr) string {
	network, _ := addr.Prefix(min(addr.BitLen(), 64))
	return network.String()
}
