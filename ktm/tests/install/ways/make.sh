# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # scripts/test-install sets the directories.
#
# "make install" and "make uninstall", below DESTDIR, from a checkout with an odd path.

installs_privately() (
	umask 077
	in_checkout 6.12 W=1 DESTDIR=../root install
)

all_can_read() {
	! find "$root" -mindepth 1 \( ! -perm -444 -o -type d ! -perm -111 \) | grep .
}

# uninstall RELEASE: of a kernel whose headers have gone.
uninstall() {
	make -s -C "$checkout" KDIR="$scratch/lib/modules/$1/build" DESTDIR="$root" uninstall
}

files() {
	(cd "$root" && find . -type f -print0 | sort -z | xargs -0 sha256sum)
}

# The other kernel's files, and a stranger's beside ours.
spares_others() {
	local before

	cp -r "$(modlib 6.12)" "$root/lib/modules/other" &&
		echo stranger >"$(modlib 6.12)/updates/stranger.ko" &&
		before=$(files | grep -vF -e "$(release 6.12)/ktm/" -e "$(release 6.12)/updates/ktm/") &&
		in_checkout 6.12 DESTDIR="$root" uninstall &&
		diff <(echo "$before") <(files)
}

leaves_nothing() {
	rm "$(modlib 6.12)/updates/stranger.ko" && rmdir "$(modlib 6.12)"{/updates,} &&
		uninstall other && is_empty "$root"
}

leaves_dkms_alone() {
	mkdir -p "$(modlib 6.12)" && ln -s elsewhere "$(modlib 6.12)/ktm" &&
		refused 'dkms remove' in_checkout 6.12 DESTDIR="$root" uninstall
}

mv "$checkout" "$scratch/$odd"
checkout=$scratch/$odd
borrow_objects 6.12
check "make install, from an odd path" installs_privately
check "it installs ktm, the objects and the engines, and no more" has_modules 6.12
check "everyone can read them, whatever the umask" all_can_read
check "it installs ktm-rtm" test -x "$root/usr/local/bin/ktm-rtm"
check "below DESTDIR, depmod is left for later" test ! -e "$(modlib 6.12)/modules.dep"

rm -rf "$checkout"
check "with the checkout gone, the template builds" builds_template 6.12
check "modprobe loads it all on 6.12" loads 6.12
rm -f "$(modlib 6.12)"/{modules.*,updates/ktm_hello.ko}

clone
check "make uninstall touches no other kernel, and no other module" spares_others
check "with the last kernel, it leaves nothing" leaves_nothing
check "once more does no harm" uninstall other
check "it needs to know the kernel" \
	refused 'set KDIR' make -s -C "$checkout" KDIR="$scratch" DESTDIR="$root" uninstall
check "it leaves DKMS's files alone" leaves_dkms_alone
