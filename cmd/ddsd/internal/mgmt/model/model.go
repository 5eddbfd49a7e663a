// Package model has the wire types of the management API, for its server and
// its clients. docs/management.md describes them.
//
// The types also drive filters and selectors. An attribute that may be absent
// has omitempty or omitzero, one that a list leaves out by default has
// query:"excluded", and an enumeration has a Values method.
package model

import "time"

// Where the API is, and the Version header that every request needs.
const (
	Prefix  = "/mgmt/v1"
	Version = "1.0.0"
)

// A Link is the absolute URI of a resource.
type Link struct {
	Href string `json:"href"`
}

// Links is every resource's _links.
type Links struct {
	Self Link `json:"self"`
}

// ProblemDetails is the body of every error.
type ProblemDetails struct {
	Title  string `json:"title"`
	Status int    `json:"status"`
	Detail string `json:"detail"`
}

func (p *ProblemDetails) Error() string { return p.Detail }

// APIVersionInformation answers api_versions.
type APIVersionInformation struct {
	URIPrefix   string       `json:"uriPrefix"`
	APIVersions []APIVersion `json:"apiVersions"`
}

// An APIVersion is one supported version.
type APIVersion struct {
	Version      string `json:"version"`
	IsDeprecated bool   `json:"isDeprecated"`
}

// Node is the node that answers.
type Node struct {
	NSA     string    `json:"nsa"`
	Name    string    `json:"name,omitempty"`
	Version string    `json:"version"`
	Started time.Time `json:"started"`
	Ready   bool      `json:"ready"`
	// Reason says why the node is not ready.
	Reason   string    `json:"reason,omitempty"`
	Counts   Counts    `json:"counts"`
	Problems []Problem `json:"problems"`
	Links    Links     `json:"_links"`
}

// Counts cover only what the caller may see.
type Counts struct {
	Peers     int `json:"peers"`
	Documents int `json:"documents"`
	Domains   int `json:"domains"`
	// Services leaves out the archived.
	Services         int                   `json:"services"`
	ServicesByStatus map[ServiceStatus]int `json:"servicesByStatus"`
}

// A Problem is something for the operator to put right.
type Problem struct {
	// Area is topology, domain, peer, poll or directory.
	Area string `json:"area"`
	// Subject is the domain, URL or file, where one is known.
	Subject string    `json:"subject,omitempty"`
	Message string    `json:"message"`
	Since   time.Time `json:"since,omitzero"`
}

// A Failure is the latest thing that went wrong. It may be over by now.
type Failure struct {
	Message string    `json:"message"`
	Time    time.Time `json:"time,omitzero"`
}
