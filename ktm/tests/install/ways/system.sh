# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # scripts/test-install sets the directories.
#
# "make install" from nothing and with CONFIG_KTM_DEBUG, signing, and no DESTDIR.

# as_system COMMAND...: in a namespace where the throwaway root's directories are the real ones.
as_system() {
	local layer=$scratch/layer

	mkdir -p "$layer"/{work,upper/lib/modules} "$root"/{lib/modules,usr/local}
	# shellcheck disable=SC2016 # The inner shell expands these.
	unshare --map-root-user --mount sh -ec '
		mount -t overlay -o "lowerdir=/usr,upperdir=$1/upper,workdir=$1/work" overlay /usr
		mount --bind "$2/lib/modules" /lib/modules
		mount --bind "$2/usr/local" /usr/local
		shift 2
		exec "$@"' - "$layer" "$root" "$@"
	set -- $?
	chmod -R u+rwx "$layer" && rm -rf "$layer"
	return "$1"
}

without_destdir() {
	as_system make -s -C "$checkout" KDIR="$(kdir 6.1)" CONFIG_DEBUG_INFO= \
		CONFIG_DEBUG_INFO_BTF_MODULES= CONFIG_KTM_DEBUG=y "$1"
}

knows_ktm() {
	modprobe --dirname="$root" --set-version="$(release 6.1)" --show-depends ktm
}

# The manual's recipe, as it stands there.
signs() (
	mkdir -p "$scratch/keys" && cd "$scratch/keys" && ln -s "$(kdir 6.1)" "$(modlib 6.1)/build" &&
		sed -n '/^\topenssl req/,/^$/p' "$TOP/Documentation/installing.rst" |
		sed "s|/lib/modules/\$(uname -r)|$(modlib 6.1)|; s/sudo //" | sh -e &&
		[ "$(modinfo -F signer "$(modlib 6.1)/updates/ktm/ktm/engines/ktm_tl2.ko")" = ktm ]
)

# is_rejected REASON
is_rejected() {
	in_guest 6.1 -a module.sig_enforce=1 -x "! /sbin/modprobe ktm && dmesg | grep '$1'"
}

check "make install CONFIG_KTM_DEBUG=y" in_checkout 6.1 CONFIG_KTM_DEBUG=y DESTDIR="$root" install
cp -r "$root" "$scratch/staged"
if as_system true 2>/dev/null; then
	rm -r "${root:?}"/*
	check "make install without DESTDIR" without_destdir install
	check "it has run depmod" knows_ktm
	check "make uninstall without DESTDIR" without_destdir uninstall
	check "it has run depmod again" refused 'not found' knows_ktm
	check "nothing of ktm is left" lacks -r ktm "$root"
else
	skip "make install without DESTDIR" "no user namespace with overlayfs to hide the real root"
fi
rm -rf "$checkout" "$root"
mv "$scratch/staged" "$root"

check "a client needs no CONFIG_KTM_DEBUG of its own" builds_template 6.1
check "modprobe loads it all on 6.1" loads 6.1
check "that ktm has the checks" \
	grep -qa parm=inject_conflicts "$(modlib 6.1)/updates/ktm/ktm/ktm.ko"

check "a kernel that wants signatures refuses ktm" is_rejected 'unsigned module'
check "the manual's recipe signs it" signs
check "the kernel then misses only the key" is_rejected 'unavailable key'
