package service

import "ddsd/internal/l2vpn"

// Lookup returns a service, archived or not, if it was ever accepted. It checks
// no rights: that is left to the caller.
func (d *Desk) Lookup(id string) (s l2vpn.Service, found bool, err error) {
	dossier := d.view.Dossier(id)
	document := dossier.Service
	if document == nil {
		if document, err = d.view.Find(id); err != nil || document == nil {
			return s, false, err
		}
	}
	if !document.Accepted {
		return s, false, nil
	}
	return present(document, dossier), true, nil
}
