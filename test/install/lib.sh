# shellcheck shell=bash
# For the checks that install into the system, which they do only in a root of scripts/with-debian.

if [[ ! -f /etc/fast_index-root ]]; then
    echo "${0##*/} changes the system: run it with make test-$(basename "$0" .sh)" >&2
    exit 2
fi

checkout=$PWD
scratch=$(mktemp -d)
chmod 755 "$scratch"
trap 'rm -rf "$scratch"' EXIT
MAKEFLAGS=-j$(nproc)
export MAKEFLAGS DEBIAN_FRONTEND=noninteractive

# Runs a command, and shows its output only if it fails.
quietly() {
    "$@" >"$scratch/output" 2>&1 && return
    tail -n 60 "$scratch/output" >&2
    return 1
}

major_version() {
    pg_config --version | sed 's/[^0-9]*\([0-9]*\).*/\1/'
}

apt_install() {
    quietly apt-get install -y --no-install-recommends "$@"
}

# Builds and installs a clone of the checkout in $scratch/clone. The arguments are for make.
install_clone() {
    rm -rf "$scratch/clone"
    git clone -q "file://$checkout" "$scratch/clone"
    quietly make -C "$scratch/clone" "$@"
    quietly make -C "$scratch/clone" install "$@"
}
