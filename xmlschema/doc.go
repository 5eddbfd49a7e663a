// Package xmlschema holds the wire types of the NSI Document Distribution
// Service and of the documents it carries, with their codecs.
//
// DDS messages have an XML and a JSON form with the same member names. Readers
// are lenient about spelling: either DDS namespace or none, any prefix, any
// Unicode or declared encoding, padded text, children in any order. They are
// strict about meaning, so that whatever they accept can be written again as
// XML that is valid against the standard's schema, with nothing lost.
//
// Marshal and Unmarshal handle whole messages. Document lists can be of any
// size, so ReadDocuments and Writer stream them.
package xmlschema
