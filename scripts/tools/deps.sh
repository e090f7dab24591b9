#!/bin/sh
# Installs those of the named Debian or Ubuntu packages that are missing. With no names, installs
# what `make` and `make test` need, and OpenBLAS, which the first release's build lines still name.
#
# PROGRAM:PACKAGE asks for the package only if there is no such program, since another package may
# provide it and conflict with this one, as gnuplot-qt does with gnuplot-nox. Nothing is ever removed.
set -eu

[ $# -gt 0 ] || set -- \
    cc:gcc libc6-dev make:make pkg-config:pkg-config libopenblas-dev liblua5.4-dev lua5.4:lua5.4 gnuplot:gnuplot-nox

is_present() {
    case $1 in
    *:*) command -v "${1%:*}" >/dev/null ;;
    *) [ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ] ;;
    esac
}

missing=
for need; do
    is_present "$need" || missing="$missing ${need#*:}"
done
[ -n "$missing" ] || exit 0

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. Install your system's packages for:$missing" >&2
    exit 1
fi

if [ "$(id -u)" -eq 0 ]; then
    as_root=
elif command -v sudo >/dev/null; then
    as_root=sudo
else
    echo "There is no sudo here. As root, run: apt-get install --no-remove$missing" >&2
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
apt_get install --no-remove --no-install-recommends $missing
