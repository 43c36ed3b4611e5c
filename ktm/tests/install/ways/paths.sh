# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # scripts/test-install sets the directories.
#
# Odd paths work, or are named as the cause.  The way "make" builds all of ktm from one.

# shellcheck source=ktm/tests/install/small.sh
. "$here/small.sh"

# The shell splits what pkg-config prints at every space, whatever its quotes.  The way
# "library" builds the library too.
# shellcheck disable=SC2046
headers_are_found() (
	cd "$checkout" &&
		make_in . -f ktm/user/Makefile -o build/host/libktm.a build/host/ktm.pc &&
		cc -fsyntax-only ktm/user/tests/names.c $(pkg-config --cflags build/host/ktm.pc)
)

follows_a_move() {
	local status=0

	mv "$checkout" "$scratch/é" && checkout=$scratch/é headers_are_found || status=$?
	mv "$scratch/é" "$checkout" && return "$status"
}

cleans_only_its_own() {
	mkdir -p "$checkout/build $odd"/{host,mine} && make_in "$checkout" BUILD="build $odd" clean &&
		[ "$(ls "$checkout/build $odd")" = mine ]
}

empty_build_is_the_default() {
	make_in "$checkout" -n BUILD= clean | grep -F " 'build/host'"
}

installs_through_a_link() (
	ln -s "$checkout" "$scratch/link" && cd "$scratch/link" &&
		make_in . KDIR="$headers" DESTDIR="$root/$odd" install &&
		is_for_6.12 "$installed/updates/ktm/ktm/ktm.ko"
)

# "sudo make install" has another cache, and must not leave root's objects behind.
keeps_its_link() {
	own_headers "$scratch/plain" && touch "$scratch/before" &&
		make_in "$checkout" KDIR="$scratch/plain" KTM_CACHE="$scratch/another" &&
		! find "$checkout/ktm" -name '*.o' -newer "$scratch/before" | grep .
}

# template VARIABLE=VALUE TARGET...: in the environment, make leaves a dollar sign alone.
template() (
	export "${1?}"
	make_in "$checkout/samples/template" KDIR="$(kdir 6.12)" "${@:2}"
)

template_installs() {
	template INSTALL_MOD_PATH="$root/$odd" modules_install cmd_depmod= &&
		find "$installed/updates" -name 'ktm_hello.ko*' | grep .
}

uninstalls() {
	rm "$installed"/updates/ktm_hello.ko* &&
		make_in "$checkout" KDIR="$headers" DESTDIR="$root/$odd" uninstall && is_empty "$root/$odd"
}

# make_form KDIR: as that is typed, for the kernel "absent" in the home directory.
make_form() {
	HOME=$scratch refused "in $scratch/absent:" make_in "$checkout" KDIR="$1"
}

sources_in_odd_path() {
	local common

	common=$(sed -n 's/^include //p' "$(kdir 6.12)/Makefile")
	own_headers "$headers" && cp --remove-destination "$common" "$headers" &&
		one_line 'cannot use the kernel in .*move that' make_in "$checkout" KDIR="$headers"
}

as_of_6.13() {
	own_headers "$scratch/new" &&
		sed -i "s/\(LINUX_VERSION_CODE\) .*/\1 $((6 << 16 | 13 << 8))/" \
			"$scratch/new/include/generated/uapi/linux/version.h" &&
		one_line 'cannot build in .*move that' make_in "$checkout" KDIR="$scratch/new"
}

direct_call() {
	mkdir -p "$scratch/(ktm)" && cp "$checkout/ktm.mk" "$scratch/(ktm)" &&
		cp -r "$TOP/samples/template" "$scratch/direct" &&
		refused 'cannot use the characters' \
			make_in "$(kdir 6.12)" M="$scratch/direct" KTM="$scratch/(ktm)" modules
}

mv "$checkout" "$scratch/paths $odd"
checkout="$scratch/paths $odd"
headers="$scratch/headers $odd"
installed=$root/$odd/lib/modules/$(release 6.12)

check "ktm.pc works from an odd checkout" headers_are_found
check "and again once the checkout has moved" follows_a_move
check "make clean finds an odd BUILD" cleans_only_its_own
check "an empty BUILD is not the root directory" empty_build_is_the_default

shrink_checkout
own_headers "$headers"
check "make install, through a link, with an odd KDIR and DESTDIR" installs_through_a_link
check "another user's make finds the objects current" keeps_its_link
check "the template builds against an odd checkout" template KTM="$checkout"
check "and installs into an odd root" template_installs
check "make uninstall, from an odd DESTDIR" uninstalls
# shellcheck disable=SC2016,SC2088 # It is for make to expand these.
for form in '$(HOME)/absent' '${HOME}/absent' '~/absent'; do
	check "KDIR may be $form" make_form "$form"
done

check "kernel sources in an odd path are named as the cause" sources_in_odd_path
check "so is an odd checkout, from Linux 6.13 on" as_of_6.13
check "so is an odd KTM_CACHE" \
	one_line 'set KTM_CACHE' env KTM_CACHE="$scratch/cache $odd" timeout 60 "$GUEST/kernel" 6.12
check "so is an odd KTM in a direct call of Kbuild" direct_call
check "so is a KTM that is no checkout" one_line 'not a checkout' template KTM="$scratch/absent"
