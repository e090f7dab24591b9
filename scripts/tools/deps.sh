#!/bin/sh
# Installs those of the named Debian or Ubuntu packages that are missing. With no names, installs
# what `make` and `make test` need.
set -eu

[ $# -gt 0 ] || set -- gcc libc6-dev make pkg-config libopenblas-dev liblua5.4-dev lua5.4 gnuplot-nox

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. Install your system's packages for: $*" >&2
    exit 1
fi

missing=
for package; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if [ "$(id -u)" -eq 0 ]; then
    as_root=
elif command -v sudo >/dev/null; then
    as_root=sudo
else
    echo "There is no sudo here. As root, run: apt-get install$missing" >&2
    exit 1
fi

apt_get() {
    $as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get -q -y -o DPkg::Lock::Timeout=300 -o Acquire::Retries=3 "$@"
}

echo "Installing$missing"
# One unreachable source fails the update, but the packages may well be in the others.
apt_get update || true
# shellcheck disable=SC2086 # One word a package.
apt_get install --no-install-recommends $missing
