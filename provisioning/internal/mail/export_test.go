package mail

import (
	"context"
	"time"
)

// Sockets keep these tests out of synctest, so they drive the clock by hand.

func (o *Outbox) SetClock(now func() time.Time) { o.now = now }

func (o *Outbox) SendDue(ctx context.Context) time.Time { return o.sendDue(ctx) }
