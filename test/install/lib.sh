# shellcheck shell=bash
# For the checks that install into the system, which they do only in a root of scripts/with-debian.

if [[ ! -f /etc/fast_index-root ]]; then
    echo "${0##*/} changes the system: run make test-install or make test-upgrade" >&2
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

# The commit of 0.1.0, and where its packages are kept.
released=$(sed -n 's/^RELEASED = //p' scripts/make/tasks.mk)
released_packages=$checkout/build/released-deb

# Only its behaviour matters, so it is built the quickest way.
build_released_package() {
    [[ ! -d $released_packages ]] || return 0
    quietly scripts/install-packages deb
    mkdir -p "$scratch/released/tree" "${released_packages%/*}"
    git archive "$released" | tar -xC "$scratch/released/tree"
    (
        cd "$scratch/released/tree" || exit
        PG_SUPPORTED_VERSIONS=$(major_version)
        export PG_SUPPORTED_VERSIONS DEB_BUILD_OPTIONS='noopt nostrip nocheck'
        quietly pg_buildext updatecontrol
        MAKEFLAGS='release_FLAGS=-DNDEBUG\ -Og\ -g0\ -DXXH_NO_INLINE_HINTS' \
            quietly dpkg-buildpackage --no-sign -b
    )
    rm -rf "$scratch/released/tree"
    mv "$scratch/released" "$released_packages"
}
