package sdx

import "ddsd/internal/l2vpn"

// ReadBody reads the body of a POST or a PATCH as the routes do.
func ReadBody(body []byte) (l2vpn.Patch, error) { return readPatch(body) }
