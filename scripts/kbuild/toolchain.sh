# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # The script "run" sets kdir and arguments.
#
# A module needs the architecture and the kind of compiler that its kernel had, for
# Kbuild passes the options that it found to work with those.

# is_given NAME: on a command line, which nothing here overrules.
is_given() {
	[[ " ${MAKEFLAGS-} ${arguments[*]}" == *" $1="* ]]
}

have() {
	command -v "$1" >/dev/null
}

# family NAME: one word for all the names of an architecture, and none for other names.
family() {
	case $1 in
	x86 | x86_64 | i?86 | amd64) echo x86 ;;
	arm64 | aarch64*) echo arm64 ;;
	arm*) echo arm ;;
	powerpc* | ppc*) echo powerpc ;;
	loongarch* | mips* | riscv* | s390* | sparc*) echo "${1:0:4}" ;;
	esac
}

choose_architecture() {
	local built prefix=${CROSS_COMPILE-} target

	built=$(sed -n 's|^# Linux/\([^ ]*\) .*Kernel Configuration$|\1|p' \
		"$kdir/include/config/auto.conf")
	[ -n "$built" ] || return 0
	if is_given ARCH && [ ! -e "$kdir/.kernelvariables" ] &&
		[ "$(family "${ARCH-}")" != "$(family "$built")" ]; then
		die "the kernel in $kdir is for $built, and not for ARCH=${ARCH-}."
	fi
	export ARCH=$built
	prefix=${prefix##*[/ ]}
	target=$(family "${prefix%%-*}")
	[[ -z $target || $target == "$(family "$built")" ]] || unset CROSS_COMPILE
}

# llvm_tool NAME: as Kbuild reads LLVM=, which is a directory, a suffix or 1.
llvm_tool() {
	case ${LLVM-} in
	*/) echo "$LLVM$1" ;;
	-*) echo "$1$LLVM" ;;
	*) echo "$1" ;;
	esac
}

choose_clang() {
	local major tool tools=(clang) chosen=${LLVM-}

	major=$(($(kernel_option "$kdir" CLANG_VERSION) / 10000))
	if [ -z "$chosen" ]; then
		LLVM=1
		# Distributions install each version under a suffix, and only one without.
		if have "clang-$major" && [[ $(clang -dumpversion 2>&1) != "$major".* ]]; then
			LLVM=-$major
		fi
	fi
	if [[ -n $chosen || -n $(kernel_option "$kdir" LD_IS_LLD) ]]; then
		tools+=(ld.lld llvm-ar)
		export LLVM
	else
		arguments+=("CC=$(llvm_tool clang)")
	fi
	for tool in "${tools[@]}"; do
		tool=$(llvm_tool "$tool")
		! $compiles || have "$tool" ||
			die "the kernel in $kdir was built with clang $major, and $tool is missing:" \
				"install clang, lld and llvm, or set LLVM."
	done
	[[ -n ${LLVM_IAS-} || -z $(kernel_option "$kdir" AS_IS_GNU) ]] || export LLVM_IAS=0
}

choose_gcc() {
	local name wanted

	unset LLVM
	# Debian's headers name their compiler themselves.
	[[ ! -e $kdir/.kernelvariables && -z ${CROSS_COMPILE-} ]] || return 0
	name=$(kernel_option "$kdir" CC_VERSION_TEXT)
	name=${name%% *}
	if [[ $name == *gcc-[0-9]* ]] && have "$name"; then
		arguments+=("CC=$name")
	fi
	wanted=$(family "${ARCH-}")
	[[ -n $wanted && $wanted != "$(family "$(uname -m)")" ]] || return 0
	if [[ $name == ?*-gcc* ]] && have "$name"; then
		export CROSS_COMPILE=${name%gcc*}
	elif $compiles; then
		die "the kernel in $kdir is for $ARCH: set CROSS_COMPILE to a compiler for that."
	fi
}

choose_toolchain() {
	choose_architecture
	if is_given CC; then
		return
	elif [ -n "$(kernel_option "$kdir" CC_IS_CLANG)" ]; then
		choose_clang
	elif ! is_given LLVM; then
		choose_gcc
	fi
}
