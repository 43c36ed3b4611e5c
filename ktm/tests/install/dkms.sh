# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # scripts/test-install sets the directories.
#
# Debian's DKMS, moved into the throwaway root.  It is all shell, so moving its
# paths needs no privilege, no mount and no chroot.

# relocate SCRIPT...
relocate() {
	local paths='/etc/dkms|/var/lib/|/usr/(lib|share)/(dkms|apport|debconf|linux-kbuild)'

	sed -E -i -e "s#$paths|/usr/src|/lib/modules|/boot|/sbin/weak-modules#$root&#g" \
		-e "s#depmod -a#& -b $root#" "$@"
}

# as_root COMMAND...: clients that DKMS builds find ktm through INSTALL_MOD_PATH.
as_root() {
	local wrapper=()

	((EUID == 0)) || wrapper=(fakeroot)
	PATH=$root/usr/sbin:$PATH INSTALL_MOD_PATH=$root "${wrapper[@]}" "$@"
}

dkms() {
	as_root "$root/usr/sbin/dkms" "$@" && return
	set -- $?
	tail -n 30 "$root"/var/lib/dkms/*/*/build/make.log /dev/null
	return "$1"
}

# Installing it would add hooks and directories to this machine.
fetch_dkms() {
	local apt=(apt-get -qq -o "Dir::State::Lists=$1/lists" -o "Dir::Cache=$1"
		-o "APT::Sandbox::User=$(id -un)")

	[ ! -e "$1/dkms.deb" ] || return 0
	mkdir -p "$1/lists/partial"
	cd "$1" || return
	"${apt[@]}" update || note "Could not update every package list; trying those we have."
	"${apt[@]}" download dkms
	mv dkms_*.deb dkms.deb
	rm -rf lists ./*.bin
}

# set_up_dkms KERNEL...: with the headers of those kernels.
set_up_dkms() {
	local kernel

	with_lock "$KTM_CACHE/dkms" fetch_dkms "$KTM_CACHE/dkms"
	dpkg-deb --extract "$KTM_CACHE/dkms/dkms.deb" "$root"
	[ -z "${DKMS-}" ] || cp "$DKMS" "$root/usr/sbin/dkms"
	relocate "$root"/usr/{sbin/dkms,lib/dkms/common.postinst}
	mkdir -p "$root/usr/src"
	for kernel; do
		mkdir -p "$(modlib "$kernel")"
		ln -s "$(kdir "$kernel")" "$(modlib "$kernel")/build"
		# Without this file, DKMS 3.1 takes the kernel for removed and skips depmod.
		touch "$(modlib "$kernel")/modules.dep"
	done
}

# for_kernel KERNEL: every module has that kernel's vermagic, whichever one is running.
for_kernel() {
	! find "$(modlib "$1")" -name '*.ko*' -exec modinfo -F vermagic {} + |
		grep -vF "$(release "$1") "
}

# nothing_of_ktm DIRECTORY...: DKMS's own key is random, and may spell anything.
nothing_of_ktm() {
	! find "$@" -name '*ktm*' | grep . && ! grep -r --exclude=mok.key --exclude=mok.pub ktm "$@"
}
