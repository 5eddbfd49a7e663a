// Package dds is the provider side of the OGF NSI Document Distribution Service.
//
// A Space holds versioned, expiring documents. Every change that it accepts
// gets a sequence number and is on disk before anything can read it. Changes
// follows that sequence in process.
//
// A Provider serves a Space over HTTP and notifies subscribers. A subscription
// is a cursor into the sequence, not a queue: a slow subscriber costs no memory
// and delays nobody, and a burst of versions collapses to the last.
package dds
