# Sourced by the other scripts: find the checkout, PostgreSQL, and any packages that
# scripts/install-packages has unpacked.
# shellcheck shell=bash

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
unpacked=$checkout/build/packages

die() {
	printf '%s: %s\n' "${0##*/}" "$*" >&2
	exit 1
}

# Print the pg_config to use: $PG_CONFIG, the unpacked one, or the one on the PATH.
find_pg_config() {
	local candidate
	for candidate in "${PG_CONFIG:-}" "$unpacked"/usr/lib/postgresql/*/bin/pg_config pg_config; do
		command -v "$candidate" && return
	done
	return 1
}

if [[ -d $unpacked/usr ]]; then
	libraries=$unpacked/usr/lib/$(uname -m)-linux-gnu
	export PATH=$PATH:$unpacked/usr/bin:$unpacked/usr/sbin
	export LD_LIBRARY_PATH=$libraries:$libraries/openblas-pthread:$libraries/blas:$libraries/lapack:${libraries/\/usr\/lib\//\/lib\/}${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
	export PYTHONPATH=$unpacked/usr/lib/python3/dist-packages${PYTHONPATH:+:$PYTHONPATH}
	export MATPLOTLIBRC=$unpacked/etc
fi
