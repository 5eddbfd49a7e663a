package cli

import (
	"time"

	"ddsd/internal/l2vpn"
)

// sdxBody is a POST or a PATCH of the SDX provisioning API. What is nil is left alone.
type sdxBody struct {
	Name          *string        `json:"name,omitempty"`
	Description   *string        `json:"description,omitempty"`
	Endpoints     *[]sdxEndpoint `json:"endpoints,omitempty"`
	Notifications *[]sdxEmail    `json:"notifications,omitempty"`
	Scheduling    sdxSchedule    `json:"scheduling,omitzero"`
	QoS           *sdxQoS        `json:"qos_metrics,omitempty"`
	State         string         `json:"state,omitempty"`
}

type sdxEndpoint struct {
	Port string `json:"port_id"`
	VLAN string `json:"vlan"`
}

type sdxEmail struct {
	Email string `json:"email"`
}

// An sdxSchedule has an empty time to remove that bound.
type sdxSchedule struct {
	Start *string `json:"start_time,omitempty"`
	End   *string `json:"end_time,omitempty"`
}

type sdxQoS struct {
	MinBandwidth *l2vpn.Limit `json:"min_bw,omitempty"`
	MaxDelay     *l2vpn.Limit `json:"max_delay,omitempty"`
	MaxDomains   *l2vpn.Limit `json:"max_number_oxps,omitempty"`
}

func sdxBodyOf(p l2vpn.Patch) sdxBody {
	body := sdxBody{Name: p.Name, Description: p.Description, Scheduling: sdxSchedule{sdxTime(p.Start), sdxTime(p.End)}, QoS: (*sdxQoS)(p.QoS)}
	if p.Endpoints != nil {
		body.Endpoints = new(mapped(*p.Endpoints, func(e l2vpn.Endpoint) sdxEndpoint { return sdxEndpoint{e.Port, e.VLAN.String()} }))
	}
	if p.Emails != nil {
		body.Notifications = new(mapped(*p.Emails, func(address string) sdxEmail { return sdxEmail{address} }))
	}
	if p.Disabled != nil {
		body.State = l2vpn.Request{Disabled: *p.Disabled}.State()
	}
	return body
}

func sdxTime(t *time.Time) *string {
	switch {
	case t == nil:
		return nil
	case t.IsZero():
		return new("")
	}
	return new(t.Format(time.RFC3339Nano))
}
