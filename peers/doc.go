// Package peers brings documents into a node's space from outside.
//
// A Requester subscribes to other DDS providers, audits those subscriptions and
// repairs whatever they missed. A Poller fetches the documents of agents that
// run no DDS, and a Directory publishes envelopes from files.
//
// Each peer has one loop of its own, so none can delay another.
package peers
