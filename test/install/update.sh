#!/bin/bash
# Usage: test/install/update.sh PACKAGE.deb
#
# Installs the package of 0.1.0, and upgrades it to this one under a running application.
set -euo pipefail
# shellcheck source=test/install/lib.sh
source test/install/lib.sh

new_package=$(realpath "$1")
version=$(sed -n "s/^default_version = '\(.*\)'/\1/p" fast_index.control)
major=$(major_version)
package=postgresql-$major-fast-index
application=

clean_up() {
    [[ -z $application ]] || kill "$application" 2>/dev/null || true
    pg_dropcluster --stop "$major" updated 2>/dev/null || true
    apt-get purge -y "$package" &>/dev/null || true
    rm -rf "$scratch"
}

as_client() {
    (cd / && PGHOST=/var/run/postgresql PGPORT=$port runuser -u postgres -- "$@")
}

sql() {
    as_client psql -XAtq -v ON_ERROR_STOP=1 "$@"
}

fail() {
    echo "FAILED $*" >&2
    exit 1
}

# Waits until a query returns true, for as long as the application runs.
wait_until() {
    until [[ $(sql -c "$1") == t ]]; do
        kill -0 "$application" 2>/dev/null || fail "the application has stopped"
        sleep 0.1
    done
}

# Lets the application run on, and fails unless the index answers it, on the connection of this
# number, with this version of the extension.
check() {
    local rounds index_scans table_scans result
    wait_until "SELECT state = 'ready' FROM fast_indexes"
    wait_until "SELECT rounds > $(sql -c 'SELECT rounds FROM progress') FROM progress"
    IFS='|' read -r rounds index_scans table_scans \
        < <(sql -c 'SELECT rounds, index_scans, table_scans FROM progress, fast_indexes')
    wait_until "SELECT rounds > $rounds + 20 FROM progress"
    result=$(sql -c "SELECT fast_check('subscriptions')" -c "
        SELECT connections, extversion, index_scans >= $index_scans + 20, table_scans - $table_scans
        FROM progress, pg_extension, fast_indexes WHERE extname = 'fast_index'")
    [[ $result == $'\n'"$1|$2|t|0" ]] || fail "$3: $result"
    echo "ok     $3"
}

build_released_package
apt_install python3-psycopg
trap clean_up EXIT
apt_install "$released_packages/${package}_"*.deb
quietly pg_createcluster "$major" updated --start -o shared_preload_libraries=fast_index \
    -o listen_addresses= -o fsync=off -o jit=off
port=$(pg_conftool -s "$major" updated show port)
quietly sql -c 'CREATE EXTENSION fast_index CASCADE' -f - -c '
    CREATE TABLE progress AS SELECT 0 AS rounds, 0 AS connections, false AS finished' \
    <test/clients/setup.sql

as_client python3 - <test/install/application.py &
application=$!
check 1 0.1.0 "the package of 0.1.0"

apt_install "$new_package"
[[ $(dpkg-query -W -f '${Version}' "$package") == "$version"-* ]] || fail "$version is not installed"
check 1 0.1.0 "after installing $version"

quietly pg_ctlcluster "$major" updated restart
check 2 0.1.0 "after the restart"

sql -c 'ALTER EXTENSION fast_index UPDATE'
check 2 "$version" "after ALTER EXTENSION UPDATE"

sql -c 'UPDATE progress SET finished = true'
wait "$application" || fail "the application has failed"
