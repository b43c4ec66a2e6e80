#!/bin/bash
# Usage: test/install/install.sh [deb] [pgxn] [git]
#
# Installs the extension in each way, runs the README's SQL on the system's server, and removes it.
# With deb, it also upgrades the package of 0.1.0 under a running application.
set -euo pipefail
# shellcheck source=test/install/lib.sh
source test/install/lib.sh

run_readme() {
    (cd "$scratch" && PYTHONPATH=$checkout/test/python quietly \
        pg_virtualenv -t -v "$major" -o shared_preload_libraries=fast_index \
        python3 -B -m unittest test_docs.PagesTest.test_README)
}

assert_not_installed() {
    if compgen -G "$(pg_config --sharedir)/extension/fast_index*" ||
        compgen -G "$(pg_config --pkglibdir)/fast_index*"; then
        echo "These files should not be installed" >&2
        exit 1
    fi
}

try_deb() {
    quietly make deb
    lintian --allow-root --fail-on error,warning --suppress-tags initial-upload-closes-no-bugs \
        build/deb/*.changes
    apt_install "$checkout/build/deb/postgresql-$major-fast-index_"*.deb
    run_readme
    quietly apt-get purge -y "postgresql-$major-fast-index"
}

try_update() {
    if ! git cat-file -e "$released" 2>/dev/null; then
        echo "skip   the upgrade from 0.1.0, which is built from git's history"
        return
    fi
    test/install/update.sh "build/deb/postgresql-$major-fast-index_"*.deb
    assert_not_installed
    passed=$((passed + 1))
}

try_pgxn() {
    quietly make dist
    cp build/fast_index-*.zip "$scratch/archive.zip"
    (cd "$scratch" && quietly pgxn install ./archive.zip)
    run_readme
    (cd "$scratch" && quietly pgxn uninstall ./archive.zip)
}

try_git() {
    install_clone PG_CONFIG=pg_config
    run_readme
    quietly make -C "$scratch/clone" uninstall
}

make --silent packages
apt_install lintian pgxnclient
major=$(major_version)
(($#)) || set -- deb pgxn git
assert_not_installed
passed=$#
for way; do
    "try_$way"
    assert_not_installed
    echo "ok     installed with $way, and ran the README"
    [[ $way != deb ]] || try_update
done
echo "$passed passed, 0 failed"
