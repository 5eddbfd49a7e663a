#!/bin/sh
# Runs a command with Debian's nginx, etcd and wrk on its PATH. Whatever is not
# installed is unpacked into bin/bench-tools, so no service is set up or started.
set -eu
tools=$PWD/bin/bench-tools
PATH=$PATH:/usr/sbin:$tools/usr/bin:$tools/usr/sbin
missing() { apt-get install -s --no-install-recommends nginx-light etcd-server wrk; }

if ! { command -v nginx && command -v etcd && command -v wrk; } >/dev/null; then
	missing >/dev/null 2>&1 || apt-get update -qq
	mkdir -p "$tools"
	(
		cd "$tools"
		missing | awk '$1 == "Inst" { print $2 }' | xargs apt-get download -qq
		for package in *.deb; do dpkg-deb --extract "$package" . && rm "$package"; done
	)
fi
LD_LIBRARY_PATH=$tools/usr/lib/$(uname -m)-linux-gnu exec "$@"
