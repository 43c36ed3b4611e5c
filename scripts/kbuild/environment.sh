# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Which kernel is meant, and what to ignore of a shell that was set up for another.
# What is given on make's command line travels in MAKEFLAGS, and so still counts.

# kernel_directory KDIR: print where that kernel's configuration is.  That is KDIR,
# unless it holds only the sources of a kernel that was built with O= or KBUILD_OUTPUT.
kernel_directory() {
	local output

	if [ ! -e "$1/include/config/auto.conf" ] && [ -e "$1/Kconfig" ]; then
		for output in "${O-}" "${KBUILD_OUTPUT-}"; do
			[[ $output == /* ]] || output=$1/$output
			if [ -e "$output/include/config/auto.conf" ]; then
				set -- "$output"
				break
			fi
		done
	fi
	printf '%s\n' "$1"
}

# kernel_option KDIR NAME: print the value of CONFIG_NAME.
kernel_option() {
	sed -n "s/^CONFIG_$2=\"\?\([^\"]*\).*/\1/p" "$1/include/config/auto.conf"
}

# Kbuild would take these for its own state, or for options that the kernel has.
forget_other_builds() {
	local name

	unset CDPATH MAKEFILES VPATH SUBDIRS KBUILD_OUTPUT KBUILD_EXTMOD KBUILD_EXTMOD_OUTPUT \
		KBUILD_ABS_SRCTREE sub_make_done src obj srcroot srctree objtree hostprogs userprogs \
		"${!KCONFIG_@}"
	for name in "${!CONFIG_@}"; do
		[[ $name == CONFIG_KTM_* ]] || unset "$name"
	done
}
