# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # scripts/test-install sets the directories.
#
# The hooks of dkms.conf, in the two orders that releases of DKMS have.  Debian 12 has
# only 3.0, which the way "dkms" runs.  3.1.7 collects a build in another directory,
# and renames that after POST_BUILD.

# hook NAME DIRECTORY
# shellcheck disable=SC2034 # dkms.conf reads these.
hook() (
	dkms_tree=$root/dkms install_tree=$root/lib/modules kernelver=kernel arch=arch
	kernel_source_dir=$install_tree/$kernelver/build
	# shellcheck source=/dev/null
	cd "$2" && . ./dkms.conf && ${!1}
)

# builds_into DIRECTORY: the hooks only copy and compare what was built, so any text will do.
builds_into() {
	rm -rf "${root:?}"/* && mkdir -p "$1/module" "$modules/updates" &&
		cp -r "$checkout" "$root/build" && echo symbols >"$root/build/Module.symvers" &&
		echo module >"$1/module/ktm.ko"
}

installs_for_clients() {
	rm -r "$root/build" && hook PRE_INSTALL "$checkout" &&
		cp "$store/module/ktm.ko" "$modules/updates" && hook POST_INSTALL "$checkout" &&
		grep -x symbols "$modules/ktm/Module.symvers" && [ -f "$modules/ktm/include/linux/ktm.h" ]
}

as_3.0() {
	builds_into "$store" && hook POST_BUILD "$root/build" && installs_for_clients
}

as_3.1.7() {
	builds_into "$store.new" && cp "$root/build/Module.symvers" "$store.new/module" &&
		hook POST_BUILD "$root/build" && mv -T "$store.new" "$store" && installs_for_clients
}

store=$root/dkms/ktm/$version/kernel/arch
modules=$root/lib/modules/kernel

check "the hooks work in the order of DKMS 3.0" as_3.0
check "and in that of DKMS 3.1.7" as_3.1.7
