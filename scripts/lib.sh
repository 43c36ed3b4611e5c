# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What the scripts that run on the host have in common.

set -euo pipefail
shopt -s inherit_errexit nullglob

TOP=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
GUEST=$TOP/ktm/tests/guest
. "$TOP/scripts/kbuild/environment.sh"
. "$TOP/scripts/kbuild/paths.sh"
KTM_CACHE=$(realpath -m -- "${KTM_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ktm}")
BUILD=$(realpath -m -- "${BUILD:-$TOP/build}")
BUILD=$(plain_path "$BUILD")
export TOP GUEST BUILD KTM_CACHE

# A kernel build must not inherit the options of the make that called us, nor the
# toolchain of a shell that was set up for another kernel.
unset MAKEFLAGS MFLAGS MAKELEVEL MAKEOVERRIDES ARCH CROSS_COMPILE LLVM LLVM_IAS
forget_other_builds

note() {
	echo "$*" >&2
}

die() {
	note "${0##*/}: $*"
	exit 1
}

# Print the comment that opens the script, and fail.
usage() {
	sed -n '4,/^$/s/^# \?//p' "$0" >&2
	exit 2
}

need_packages() {
	"$TOP/scripts/need-packages" "$@"
}

# with_lock PATH COMMAND...: run COMMAND in a subshell that holds PATH.lock.
with_lock() {
	local lock=$1.lock

	shift
	mkdir -p "${lock%/*}"
	(
		if ! flock --nonblock 9; then
			note "Waiting for $lock"
			flock 9
		fi
		"$@"
	) 9>"$lock"
}

# The sources do not change while scripts/check runs, and asking make whether they have
# takes seconds.  So that script gives each of its runs a name, and within one run what has
# been built counts as up to date.

# is_fresh PATH
is_fresh() {
	[ -n "${KTM_CHECK_RUN-}" ] && grep -sqxF "$KTM_CHECK_RUN" "$1.fresh"
}

# mark_fresh PATH
mark_fresh() {
	echo "${KTM_CHECK_RUN-}" >"$1.fresh"
}

# host_program NAME: build $BUILD/host/NAME.
host_program() {
	! is_fresh "$BUILD/host/$1" || return 0
	with_lock "$BUILD/host" make -s -j"$(nproc)" -C "$TOP" -f ktm/user/Makefile \
		HOST_OUT="$BUILD/host" "$BUILD/host/$1" >&2 && mark_fresh "$BUILD/host/$1"
}

# copy_sources DIR: make DIR hold what Kbuild reads, and what calls it.  Files are compared
# by content and build products stay, so a fresh clone rebuilds only what differs.  The
# products are "perishable", so that they go with a directory that the sources no longer have.
copy_sources() {
	mkdir -p "$1"
	rsync --recursive --links --checksum --delete \
		--filter='-p *.mod.c' --exclude=/ktm/tests/guest --exclude=/ktm/tests/host \
		--exclude=/ktm/user --include=/ktm/{tests,tools}/checker --exclude='/ktm/tools/*' \
		--include=/scripts --include='/scripts/kbuild/***' \
		--include=/ktm --include=/samples --include='/ktm/**/' --include='/samples/**/' \
		--include='*.[chS]' --include=Kbuild --include=Kconfig --include=.kunitconfig \
		--filter='-p *' "$TOP/" "$1"
}
