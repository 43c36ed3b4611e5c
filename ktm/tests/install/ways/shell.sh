# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # scripts/test-install sets the directories.
#
# A shell that was set up for another build, and headers that need another toolchain.

# shellcheck source=ktm/tests/install/small.sh
. "$here/small.sh"

# in_used_shell COMMAND...
in_used_shell() (
	local other=$scratch/other

	mkdir -p "$other"/{ktm,scripts,samples}
	export src=$other obj=$other srctree=$other objtree=$other M=$other O=$other \
		KBUILD_OUTPUT=$other KBUILD_EXTMOD=$other SUBDIRS=$other sub_make_done=1 \
		KCONFIG_CONFIG=$other/config CDPATH=$other BUILD=x86_64-conda-linux-gnu \
		CFLAGS=-O0 LDFLAGS=-Wl,-O1 ARCH=arm64 CROSS_COMPILE=aarch64-none-elf- LLVM=-0 \
		CONFIG_CC_IS_CLANG=y CONFIG_LTO_CLANG=y CONFIG_KASAN=y CONFIG_KUNIT=y CONFIG_DEBUG_FS=y
	"$@" && ! find "$other" -type f | grep .
)

# The engine's sources are chosen by the options, and checks.c needs its own.
library_ignores_options() {
	local plan

	plan=$(CONFIG_KTM_DEBUG=y CONFIG_KTM_CONTENTION=y \
		in_used_shell make_in "$checkout" -n host) &&
		grep ktm/core/commit.c <<<"$plan" && ! grep -E 'ktm/debug/(checks|sites).c' <<<"$plan"
}

installs() {
	in_used_shell make_in "$checkout" KDIR="$headers" DESTDIR="$root" install &&
		is_for_6.12 "$(modlib 6.12)/updates/ktm/ktm/ktm.ko"
}

builds_installed_template() {
	cp -r "$(modlib 6.12)/ktm/template" "$scratch/shell" &&
		in_used_shell make_in "$scratch/shell" KDIR="$headers" INSTALL_MOD_PATH="$root" &&
		is_for_6.12 "$scratch/shell/ktm_hello.ko"
}

# KDIR has only the sources, and KBUILD_OUTPUT the rest.
finds_output() {
	mkdir -p "$scratch/sources" && cp "$headers/Makefile" "$scratch/sources" &&
		touch "$scratch/sources/Kconfig" && rm "$checkout/ktm/ktm.ko" &&
		one_line 'not ready for modules' make_in "$checkout" KDIR="$scratch/sources" &&
		KBUILD_OUTPUT=$headers make_in "$checkout" KDIR="$scratch/sources" DESTDIR="$root" install
}

# with_headers EDIT COMMAND...: for a kernel whose options are changed by that sed script.
with_headers() {
	own_headers "$scratch/edited" && sed -i "$1" "$scratch/edited/include/config/auto.conf" &&
		"${@:2}" KDIR="$scratch/edited"
}

# runs_own COMPILER EDIT: the build calls that program, which here only leaves a mark.
runs_own() {
	rm -rf "${scratch:?}/bin" && mkdir "$scratch/bin" &&
		printf '#!/bin/sh\ntouch "%s"\nexit 1\n' "$scratch/bin/called" >"$scratch/bin/$1" &&
		chmod +x "$scratch/bin/$1" &&
		PATH=$scratch/bin:$PATH fails with_headers "$2" make_in "$checkout" &&
		[ -e "$scratch/bin/called" ]
}

headers=$scratch/headers
clang_99='s/CC_IS_GCC/CC_IS_CLANG/; s/\(CLANG_VERSION=\).*/\1990000/'
by='s/\(CC_VERSION_TEXT=\)[^ ]*/\1'

check "the user library ignores the shell's CONFIG_ variables" library_ignores_options
check "an ENGINE that means something else is named" \
	refused 'ENGINE is "docker"' env ENGINE=docker make -s -C "$checkout" BUILD=build host

shrink_checkout
own_headers "$headers"
check "make install, in a shell that is full of another build's variables" installs
check "the template, in that shell" builds_installed_template
check "KBUILD_OUTPUT counts if KDIR has only sources" finds_output
check "a CONFIG_KTM_DEBUG that would do nothing is refused" \
	refused 'set it to y or n' make_in "$checkout" KDIR="$headers" CONFIG_KTM_DEBUG=1

check "the kernel's version of GCC is chosen" runs_own gcc-99 "${by}gcc-99/"
check "so is its version of clang" runs_own clang-99 "$clang_99"
check "so is its cross compiler" \
	runs_own s390x-test-gcc "s|Linux/x86|Linux/s390|; ${by}s390x-test-gcc/"
check "a missing clang is named" \
	with_headers "$clang_99" one_line 'clang-0 is missing' make_in "$checkout" LLVM=-0
check "so is a missing cross compiler" \
	with_headers 's|Linux/x86|Linux/s390|; '"${by}gcc/" one_line 'set CROSS_COMPILE' make_in "$checkout"
check "so is an ARCH on the command line that the kernel does not have" \
	one_line 'not for ARCH=arm64' make_in "$checkout" KDIR="$headers" ARCH=arm64
