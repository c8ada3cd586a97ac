# Sourced by each check: stops at the first error, moves to the checkout, and installs tools.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

target=${CARGO_TARGET_DIR:-$PWD/target}

# Installs those of the named Debian packages that are missing.
need_packages() {
    local package missing=() as_root=()
    for package in "$@"; do
        if [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>&1) != installed ]]; then
            missing+=("$package")
        fi
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --yes --no-install-recommends "${missing[@]}" >/dev/null
}

# Installs Python packages in an environment under target/, and puts it first on the PATH.
need_python() {
    [[ -x $target/python/bin/pip ]] || python3 -m venv "$target/python"
    export PATH="$target/python/bin:$PATH"
    pip install --quiet --disable-pip-version-check "$@"
}

# Builds the command as the tests do, so that after them nothing is compiled, and sets $causeway.
need_causeway() {
    cargo test --quiet --workspace --test commands --no-run
    causeway=$target/debug/causeway
}

# Sets $scratch to a folder that is removed when the check ends.
need_scratch() {
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
}
