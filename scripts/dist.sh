#!/bin/sh
# usage: scripts/dist.sh VERSION, from the project's root
# Writes dist/relaynet-VERSION-OS-ARCH.tar.gz for this platform or for GOARCH, and proves that it runs by itself.
# For another processor, that takes QEMU; docs/tools.md lists the packages.
set -eu

version=$1
name=relaynet-$version-$(go env GOOS)-$(go env GOARCH)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Without cgo the program does not depend on this machine's version of the C library.
CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$work/relaynet" ./cmd/relaynet
scripts/bundle.sh "$work/relaynet" "$work/$name"
cp -R LICENSE README.md configs docs examples "$work/$name/"
tar -czf "$work/$name.tar.gz" -C "$work" "$name"

emulator=
if [ "$(go env GOARCH)" != "$(go env GOHOSTARCH)" ]; then
	machine=$(go env GOARCH | sed 's/arm64/aarch64/; s/amd64/x86_64/')
	emulator=$(command -v "qemu-$machine" || { echo "Trying the archive needs qemu-$machine." >&2 && exit 1; })
fi
run() { env -i ${emulator:+"$emulator"} bin/relaynet "$@"; }

mkdir "$work/trial"
tar -xzf "$work/$name.tar.gz" -C "$work/trial"
(
	cd "$work/trial/$name"
	library=$(run version --highs)
	case $library in
	*/trial/"$name"/lib/*) ;;
	*) echo "The archive loads $library instead of its own HiGHS." >&2 && exit 1 ;;
	esac
	run solve examples/konak2-160.json --quiet --out ../result.json >/dev/null
	run verify examples/konak2-160.json ../result.json
)

mkdir -p dist
mv "$work/$name.tar.gz" dist/
echo "Wrote dist/$name.tar.gz"
