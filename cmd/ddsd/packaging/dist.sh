#!/usr/bin/env bash
# Usage: dist.sh DIR OS/ARCH...
# Builds into DIR a static binary for each target, a .deb for each Linux one, and
# SHA256SUMS. VERSION and MAINTAINER override the defaults.
set -euo pipefail
umask 022

mkdir -p "$1"
out=$(cd "$1" && pwd)
shift
cd "$(dirname "$0")"
root=../../..

# A release is a tag such as v1.2.0. Anything else sorts, for dpkg, between the
# last release and the next.
default_version() {
	local tag
	if tag=$(git describe --tags --match 'v[0-9]*' --dirty 2>/dev/null); then
		echo "${tag#v}" | sed -E 's/-([0-9]+)-g/+\1.g/; s/-dirty$/+dirty/; s/-/~/g'
	else
		git log -1 --date=format:%Y%m%d%H%M --format='0.0.0+%cd.g%h' 2>/dev/null || echo 0.0.0
	fi
}
version=${VERSION:-$(default_version)}
if [[ ! $version =~ ^[0-9][0-9A-Za-z.+~]*$ ]]; then
	echo "VERSION must start with a digit, and have only letters, digits and . + ~: $version" >&2
	exit 2
fi

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
made=()

package() {
	local binary=$1 arch=$2 tree=$stage/$2
	install -D -m 755 "$binary" "$tree/usr/bin/ddsd"
	install -D -m 644 ddsd.yaml "$tree/etc/ddsd/ddsd.yaml"
	install -D -m 644 ddsd.service "$tree/lib/systemd/system/ddsd.service"
	install -D -m 644 -t "$tree/usr/share/doc/ddsd" alerts.yml "$root"/docs/*.{md,png}
	install -D -m 644 /dev/stdin "$tree/usr/share/bash-completion/completions/ddsd" <<<'source <(ddsd completion bash)'
	install -m 644 "$root/LICENSE" "$tree/usr/share/doc/ddsd/copyright"
	local size
	size=$(du -sk "$tree" | cut -f1)
	install -D -m 755 -t "$tree/DEBIAN" deb/postinst deb/prerm deb/postrm
	echo /etc/ddsd/ddsd.yaml >"$tree/DEBIAN/conffiles"
	printf '%s\n' "$(<deb/control)" "Version: $version" "Architecture: $arch" "Installed-Size: $size" \
		"Maintainer: ${MAINTAINER:-ddsd maintainers <ddsd@example.org>}" >"$tree/DEBIAN/control"
	dpkg-deb --root-owner-group -Zgzip --build "$tree" "$out/ddsd_${version}_$arch.deb" >/dev/null
	made+=("ddsd_${version}_$arch.deb")
}

for target in "$@"; do
	os=${target%/*} arch=${target#*/}
	name=ddsd_${version}_${os}_$arch
	CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath -o "$out/$name" \
		-ldflags "-s -w -X ddsd/cmd/ddsd/internal/node.Version=$version" ..
	made+=("$name")
	if [[ $os == linux ]]; then
		package "$out/$name" "$arch"
	fi
done

cd "$out"
sha256sum "${made[@]}" | tee SHA256SUMS
