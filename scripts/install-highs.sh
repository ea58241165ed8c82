#!/bin/sh
# Installs the pinned HiGHS library, program and licence in the user's data directory, unless they are
# there already, and prints that directory. It needs pip, but no root and no virtual environment.
# If GOARCH names another processor than this machine's, it installs the Linux build for that one, beside its own.
set -eu

requirements=$(dirname "$0")/highs-requirements.txt
case ${XDG_DATA_HOME:-} in
/*) target=$XDG_DATA_HOME/relaynet ;;
*) target=$HOME/.local/share/relaynet ;;
esac

platform=
if [ -n "${GOARCH:-}" ] && [ "$GOARCH" != "$(go env GOHOSTARCH)" ]; then
	own=$(GOARCH='' "$0")
	target=$target/linux-$GOARCH
	case $GOARCH in
	arm64) machine=aarch64 ;;
	amd64) machine=x86_64 ;;
	*) echo "There is no HiGHS for $GOARCH." >&2 && exit 1 ;;
	esac
	platform="--platform manylinux_2_28_$machine --platform manylinux2014_$machine"
fi

run_pip() {
	for pip in "python3 -m pip" pip3 pip; do
		if $pip --version >/dev/null 2>&1; then
			$pip --quiet --disable-pip-version-check "$@" >&2
			return
		fi
	done
	echo "Installing HiGHS needs pip (on Debian: apt install python3-pip)." >&2
	echo "Or set RELAYNET_HIGHS to the path of a HiGHS library of your own." >&2
	return 1
}

if cmp -s "$requirements" "$target/highs.pin" && { [ -n "$platform" ] || "$target/bin/highs" --version >/dev/null 2>&1; }; then
	echo "$target"
	exit
fi

echo "Installing HiGHS in $target" >&2
mkdir -p "$target/bin" "$target/lib" "$target/licenses/highs"
work=$(mktemp -d "$target/download.XXXXXX")
trap 'rm -rf "$work"' EXIT

# With --target, pip leaves the system's Python alone, so PEP 668 does not stand in the way.
# shellcheck disable=SC2086 # $platform is a list of options
PIP_USER=0 PIP_REQUIRE_VIRTUALENV=0 PIP_ROOT_USER_ACTION=ignore run_pip install $platform \
	--no-deps --no-compile --only-binary :all: --require-hashes --target "$work" --requirement "$requirements"

# Renaming, unlike overwriting, is safe for a running process that has the old library mapped.
wheel=$work/highsbox/highs_dist
chmod 755 "$wheel/bin/highs"
mv -f "$wheel"/lib/libhighs.* "$target/lib/"
mv -f "$wheel/bin/highs" "$target/bin/"
mv -f "$wheel/share/doc/HIGHS/LICENSE.txt" "$target/licenses/highs/"
# The wheel's program looks for its library in ../lib64.
[ -e "$target/lib64" ] || ln -s lib "$target/lib64"
DYLD_LIBRARY_PATH=$target/lib "${own:-$target}/bin/highs" --notice >"$target/licenses/highs/NOTICE.txt"
cp "$requirements" "$target/highs.pin"
echo "$target"
