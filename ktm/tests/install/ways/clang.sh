# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # scripts/test-install sets the directories.
#
# The headers of a kernel that was built with LLVM=1, which nobody tells make or DKMS.

. "$here/dkms.sh"

# by_clang MODULE
by_clang() {
	readelf --string-dump=.comment "$1" | grep 'clang version' &&
		! readelf --string-dump=.comment "$1" | grep GCC:
}

builds_installed_template() {
	cp -r "$(modlib clang-headers)/ktm/template" "$scratch/clang" &&
		make_in "$scratch/clang" KDIR="$(kdir clang-headers)" INSTALL_MOD_PATH="$root" &&
		by_clang "$scratch/clang/ktm_hello.ko"
}

# dkms_installs SOURCES MODULE
dkms_installs() {
	dkms install "$1" -k "$(release clang-headers)" &&
		by_clang "$(modlib clang-headers)/updates/dkms/$2.ko"
}

# No kernel was linked with these headers, so modpost knows none of its symbols.
export KBUILD_MODPOST_WARN=1
kdir clang-headers >/dev/null

check "make chooses clang" in_checkout clang-headers CONFIG_KTM_KUNIT_TEST=n
check "which has compiled ktm" by_clang "$checkout/ktm/ktm.ko"
check "and the samples" by_clang "$checkout/samples/ktm_bank.ko"
check "make install chooses it" in_checkout clang-headers DESTDIR="$root" INSTALL_MOD_STRIP=1 install
check "so does the template" builds_installed_template

rm -rf "${root:?}"/*
clone
set_up_dkms clang-headers
# DKMS looks for the compiler in .config, which "make bindeb-pkg" leaves out of its headers.
rm "$(modlib clang-headers)/build"
cp -r "$(kdir clang-headers)" "$(modlib clang-headers)/build"
rm "$(modlib clang-headers)/build/.config"
check "so does DKMS" dkms_installs "$checkout" ktm
check "for the template too" dkms_installs "$checkout/samples/template" ktm_hello
unset KBUILD_MODPOST_WARN
