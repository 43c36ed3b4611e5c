# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # scripts/test-install sets the directories.
#
# What the ways of installing share.  A KERNEL is a name that guest/kernel knows.

PATH=$PATH:/usr/sbin:/sbin
unset KTM KDIR DESTDIR INSTALL_MOD_PATH "${!GIT_@}"
export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_SYSTEM=/dev/null

version=$(sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' "$TOP/dkms.conf")

# A name with everything in it that make, the shell or pkg-config might misread.
# shellcheck disable=SC2016 # The dollar sign is part of the name.
odd='my "ktm" it'\''s $x #1 a:b 50% (c,d) e=f;g&h|<i>*?[j]`k`\l é'

kdir() {
	echo "$("$GUEST/kernel" "$1")/build"
}

release() {
	cut -d '"' -f 2 "$(kdir "$1")/include/generated/utsrelease.h"
}

modlib() {
	echo "$root/lib/modules/$(release "$1")"
}

# A repository of our own, so that what is not committed yet is tested too.
commit_work_tree() {
	local git=(git --git-dir="$scratch/origin" --work-tree="$TOP" -C "$TOP")

	git init -q --bare --initial-branch=main "$scratch/origin"
	printf '/%s\n' "$(realpath --relative-base="$TOP" "$BUILD")" "${KTM_CACHE#"$TOP"/}" \
		>"$scratch/origin/info/exclude"
	"${git[@]}" add --all
	"${git[@]}" -c user.name=test -c user.email= commit -qm test
}

clone() {
	rm -rf "$checkout"
	git clone -q "file://$scratch/origin" "$checkout"
}

# make_in DIRECTORY ARGUMENT...: BTF would take seconds for each module.  Links to odd
# paths go into a cache of the test's own.
make_in() {
	KTM_CACHE=$scratch/cache make -s -j"$(nproc)" -C "$1" CONFIG_DEBUG_INFO= \
		CONFIG_DEBUG_INFO_BTF_MODULES= "${@:2}"
}

# in_checkout KERNEL ARGUMENT...
in_checkout() {
	make_in "$checkout" KDIR="$(kdir "$1")" "${@:2}"
}

# one_line PATTERN COMMAND...: it fails, and says that and no more.  make adds a line
# of its own, which names the target.
one_line() {
	local said

	said=$(refused "$@") || { echo "$said" && return 1; }
	echo "$said"
	[ "$(grep -cv '^make.*: \*\*\* \[' <<<"$said")" = 1 ]
}

# borrow_objects KERNEL: spare the clone a minute of compiling, with the objects that
# the other tests have.  Given W=1, Kbuild finds them current; if not, it makes them.
borrow_objects() {
	local built from to

	built=$("$GUEST/modules" "$1")
	with_lock "$built" cp -r --preserve=timestamps "$built"/{ktm,samples} "$checkout"
	from=$(plain_path "$(realpath "$built")")
	to=$(KTM_CACHE=$scratch/cache plain_path "$(realpath "$checkout")")
	find "$checkout" -name '.*.cmd' -print0 | xargs -0 sed -i "s|$from|$to|g"
	find "$checkout" \( -name '*.mod' -o -name modules.order \) -delete
}

is_empty() {
	! find "$1" -mindepth 1 | grep .
}

# has_modules KERNEL: ktm, the objects and every engine are there once, and no more.
has_modules() {
	diff <(find "$(modlib "$1")" -name '*.ko*' -printf '%f\n' | sort) \
		<(sed -n 's/^obj-.* += //p' "$TOP"/ktm/{,engines/,objects/}Kbuild |
			grep -o '\w*\.o' | sed 's/o$/ko/' | sort)
}

# builds_template KERNEL: as a user does, and put the module among the installed ones.
builds_template() {
	local modlib mine="$scratch/mine $odd"

	modlib=$(modlib "$1")
	rm -rf "$mine"
	cp -r "$modlib/ktm/template" "$mine" &&
		quiet make_in "$mine" KDIR="$(kdir "$1")" INSTALL_MOD_PATH="$root" W=1 &&
		cp "$mine/ktm_hello.ko" "$modlib/updates" &&
		depmod -b "$root" "${modlib##*/}"
}

# in_guest KERNEL ARGUMENT...: guest/run, with that kernel's modules from the root.
in_guest() {
	local files=$scratch/guest

	rm -rf "$files"
	mkdir -p "$files"/{lib/modules,sbin} && cp -r "$(modlib "$1")" "$files/lib/modules" &&
		ln -s /bin/kmod "$files/sbin/modprobe" &&
		"$GUEST/run" -k "$1" -c 1 -t 600 -p kmod -r "$files" "${@:2}"
}

loads() {
	in_guest "$1" "$here/load.sh" "$version"
}
