# shellcheck shell=bash
# A private copy of the PostgreSQL installation with this checkout's build installed in it.
#
# The server finds its libraries and extensions relative to its own executable, so a copy of the
# programs beside links to everything else needs no setting to see the extension: standbys,
# pg_upgrade and TAP tests work as they would after `make install`.
#
# PG_CONFIG names the installation and FAST_INDEX_LIBRARY the library (default ./fast_index.so).

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
library=${FAST_INDEX_LIBRARY:-$root/fast_index.so}
sandbox=
# A data directory outside the sandbox, which is shut down cleanly and kept.
kept_data=

# The prefix of a command that must not run as root, which PostgreSQL refuses.
as_server=()
if ((EUID == 0)); then
    as_server=(setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups --)
fi

die() {
    echo "${0##*/}: $*" >&2
    exit 2
}

# Prints the comment that the script opens with.
usage() {
    sed -n '2,/^set /s/^# \?//p' "$0"
}

# Hands files to the user that the server runs as.
give_to_server() {
    if ((EUID == 0)); then chown -hR nobody: "$@"; fi
}

# Stops the server of a data directory, provided that it was started from this sandbox.
stop_server() {
    local data=$1 mode=$2 pid
    pid=$(head -n 1 "$data/postmaster.pid" 2>/dev/null) || return 0
    grep -qsF "$sandbox/" "/proc/$pid/cmdline" || return 0
    (cd / && "${as_server[@]}" "$sandbox_bin/pg_ctl" stop -s -t 600 -D "$data" -m "$mode") || true
}

remove_sandbox() {
    local pid_file
    [[ -d $sandbox ]] || return 0
    [[ -z $kept_data ]] || stop_server "$kept_data" fast
    while IFS= read -r pid_file; do
        stop_server "${pid_file%/*}" immediate
    done < <(find "$sandbox" -name postmaster.pid)
    rm -rf "$sandbox"
}

# Removes the sandbox when this shell ends. A watcher does so if the shell is killed outright.
remove_sandbox_at_exit() {
    set -m
    (tail --pid=$$ -f /dev/null && remove_sandbox) </dev/null &>/dev/null &
    watcher=$!
    disown
    set +m
    trap 'trap "" INT TERM HUP; remove_sandbox; kill -- "-$watcher" 2>/dev/null || true' EXIT
    trap 'exit 130' INT
    trap 'exit 143' TERM HUP
}

# Makes the sandbox, puts its programs first in PATH and forgets the caller's own servers.
make_sandbox() {
    local pg_config=${PG_CONFIG:-pg_config} bindir libdir sharedir prefix
    [[ -f $library ]] || die "$library is not built: run make"
    bindir=$("$pg_config" --bindir)
    libdir=$("$pg_config" --pkglibdir)
    sharedir=$("$pg_config" --sharedir)
    [[ -x $bindir/postgres ]] || die "there is no server in $bindir: run make packages"
    pgxs_tests=$(dirname "$("$pg_config" --pgxs)")/../test

    sandbox=$(mktemp -d -t fast_index.XXXXXX)
    prefix=$sandbox/install
    sandbox_bin=$prefix$bindir
    remove_sandbox_at_exit

    mkdir -p "$sandbox_bin" "$prefix$libdir" "$prefix$sharedir"
    cp -RL "$bindir/." "$sandbox_bin"
    find "$libdir/" -mindepth 1 -maxdepth 1 ! -name 'fast_index.*' \
        -exec ln -s -t "$prefix$libdir" {} +
    cp -Rsn "$sharedir/." "$prefix$sharedir"
    rm -f "$prefix$sharedir"/extension/fast_index{.control,--*}
    cp "$library" "$prefix$libdir/fast_index.so"
    cp "$root/fast_index.control" "$root"/sql/fast_index--*.sql "$prefix$sharedir/extension"
    give_to_server "$sandbox"
    "${as_server[@]}" "$sandbox_bin/postgres" --version >/dev/null ||
        die "cannot run a server from $sandbox: set TMPDIR to a folder that any user can run from"

    unset "${!PG@}"
    export PATH=$sandbox_bin:$PATH PG_CONFIG=$sandbox_bin/pg_config
    export PG_REGRESS=$pgxs_tests/regress/pg_regress
}

# Runs a command to its end, passing on the signals that ask this shell to stop. Ctrl-C reaches
# the command from the terminal, and the command decides what it means.
run_command() {
    local child status
    env --default-signal=INT,QUIT "$@" <&0 &
    child=$!
    trap : INT
    trap 'kill "$child" 2>/dev/null || true' TERM HUP
    while :; do
        wait "$child" && status=0 || status=$?
        kill -0 "$child" 2>/dev/null || return "$status"
    done
}
