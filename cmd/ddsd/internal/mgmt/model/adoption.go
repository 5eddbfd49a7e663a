package model

// An AdoptionRequest has the node take over from a home that is gone for good.
type AdoptionRequest struct {
	// Home is that node's NSA.
	Home string `json:"home"`
	// ServiceID is absent for all of its services.
	ServiceID string `json:"serviceId,omitempty"`
}

// An Adoption is what came of an AdoptionRequest.
type Adoption struct {
	// Services are the ids of the live services that were taken over.
	Services []string `json:"services"`
}
