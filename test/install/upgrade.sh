#!/bin/bash
# Takes an indexed table through pg_upgrade, from Debian 12's PostgreSQL and PostGIS to the root's.
set -euo pipefail
# shellcheck source=test/install/lib.sh
source test/install/lib.sh

old=15
old_release=bookworm
old_sources=/etc/apt/sources.list.d/$old_release.list

install_old_server() {
    awk -v release=$old_release '{ $3 = release; print }' /etc/apt/sources.list >$old_sources
    quietly apt-get update
    apt_install "postgresql-$old" "postgresql-server-dev-$old" \
        "postgresql-$old-postgis-3" "postgresql-$old-postgis-3-scripts"
}

clean_up() {
    for version in $old "$new"; do
        pg_dropcluster --stop "$version" upgraded 2>/dev/null || true
        make -s -C "$checkout" uninstall PG_CONFIG="/usr/lib/postgresql/$version/bin/pg_config"
    done
    rm -rf "$scratch" $old_sources
}

# Runs SQL from standard input on the cluster of a version.
sql() {
    (cd / && runuser -u postgres -- psql --cluster "$1/upgraded" -XAtq -v ON_ERROR_STOP=1)
}

# Fails unless the index of a version is sound and gives the plain query's answers.
check() {
    local result
    result=$(sql "$1" <<SQL
SET fast_index.enable_scan = off;
SELECT fast_check('subscriptions');
SELECT bool_and(expected = ARRAY(SELECT id FROM fast_match(place, words) ORDER BY id)),
       sum(cardinality(expected)) > 100
FROM posts, LATERAL (
    SELECT ARRAY(SELECT id FROM subscriptions
                 WHERE ST_Intersects(region, place) AND keywords <@ words
                   AND (expires_at IS NULL OR expires_at > now()) ORDER BY id)) AS oracle (expected);
SELECT index_scans > 0, table_scans FROM fast_indexes;
SQL
    )
    [[ $result == $'\nt|t\nt|0' ]] || { echo "PostgreSQL $1 answered: $result" >&2 && exit 1; }
    echo "ok     $2"
}

make --silent packages
new=$(major_version)
((new > old)) || { echo "The root needs a PostgreSQL newer than $old" >&2 && exit 2; }
trap clean_up EXIT
mkdir -p /etc/postgresql-common/createcluster.d
echo 'create_main_cluster = false' >/etc/postgresql-common/createcluster.d/no_main.conf
install_old_server
for version in $old "$new"; do
    install_clone PG_CONFIG="/usr/lib/postgresql/$version/bin/pg_config"
done

quietly pg_createcluster $old upgraded --start -o shared_preload_libraries=fast_index \
    -o listen_addresses= -o fsync=off
{ echo 'SET client_min_messages = warning; CREATE EXTENSION fast_index CASCADE;' &&
    cat test/clients/setup.sql; } | quietly sql $old
check $old "PostgreSQL $old"

quietly pg_upgradecluster --method=upgrade -v "$new" $old upgraded
check "$new" "after pg_upgrade to $new"

quietly sql "$new" <<SQL
SELECT postgis_extensions_upgrade();
UPDATE subscriptions SET region = ST_Translate(region, 1, 1) WHERE id % 2 = 0;
DELETE FROM subscriptions WHERE id % 3 = 0;
INSERT INTO subscriptions SELECT n, place, words FROM posts;
SQL
check "$new" "after upgrading PostGIS, and writing"
echo "3 passed, 0 failed"
