# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # scripts/test-install sets the directories.
#
# scripts/add-to-kernel, built in and as a module.  Of a tiny kernel, only ktm and a
# user of it are compiled.  The KUnit runs boot a kernel that was made this way.

# Links to the cached tree, less the ktm that other tests have put there.
make_pristine_tree() {
	local source entry

	source=$("$GUEST/kernel" source)
	mkdir "$linux"
	for entry in "$source"/*; do
		case ${entry##*/} in
		include | lib) rsync --archive --exclude='ktm*' "$entry" "$linux" ;;
		*) ln -s "$entry" "$linux" ;;
		esac
	done
	sed -i '/ktm/d' "$linux"/lib/{Kconfig,Makefile}
}

add() {
	"$checkout/scripts/add-to-kernel" "$@"
}

state() {
	find "$linux"/{include,lib} -type f -printf '%p %s %T@\n' | sort
}

changes_nothing() {
	local before

	before=$(state) && add "$linux" && diff <(echo "$before") <(state)
}

drops_old_files() {
	local old=("$linux"/{lib/ktm/ktm/old.c,include/{linux/ktm/old.h,trace/events/ktm_old.h}})
	local before

	before=$(state) && touch "${old[@]}" && add "$linux" && diff <(echo "$before") <(state)
}

kbuild() {
	make -s -j"$(nproc)" -C "$linux" O="$root/objects" ARCH=x86_64 "$@"
}

# builds y|m: ktm with its defaults, and a module elsewhere in the tree that has no line for it.
builds() {
	printf 'CONFIG_%s\n' MODULES=y SMP=y >"$root/wanted" &&
		kbuild KCONFIG_ALLCONFIG="$root/wanted" allnoconfig &&
		"$linux/scripts/config" --file "$root/objects/.config" --set-val KTM "$1" &&
		kbuild olddefconfig &&
		quiet kbuild lib/ktm/ lib/user/
}

is_built_in() {
	[ "$(ar t "$root/objects/lib/ktm/built-in.a" |
		grep -cE '/ktm/(main|engines/ktm_tl2|objects/modes)\.o$')" = 3 ]
}

is_a_module() {
	[ "$(grep -cE '/(ktm|ktm_tl2|ktm_objects)\.o$' "$root/objects/lib/ktm/modules.order")" = 3 ]
}

need_packages kernel
linux=$root/linux
make_pristine_tree

check "headers alone are refused" refused 'not a kernel source tree' add "$(kdir 6.12)"
check "add-to-kernel" add "$linux"
check "a second run changes nothing" changes_nothing
check "it drops the files of an older ktm" drops_old_files

mkdir "$linux/lib/user"
cp "$checkout/samples/template/ktm_hello.c" "$linux/lib/user"
echo 'obj-m += ktm_hello.o' >"$linux/lib/user/Kbuild"
echo 'obj-y += user/' >>"$linux/lib/Makefile"
rm -rf "$checkout"

check "with the checkout gone, CONFIG_KTM=y builds" builds y
check "ktm, its engines and the objects are built in" is_built_in
check "CONFIG_KTM=m builds" builds m
check "they are modules" is_a_module
