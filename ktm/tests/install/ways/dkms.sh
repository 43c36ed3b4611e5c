# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # scripts/test-install sets the directories.
#
# DKMS from a clone, with a client that is a DKMS module too.

. "$here/dkms.sh"

# As when a kernel is added.  The client's name sorts first, so only its BUILD_DEPENDS
# makes it wait.
installs_both() {
	cp -r "$root/usr/src/ktm-$version/samples/template" "$scratch/client" &&
		sed -i 's/"ktm-hello"/"client"/' "$scratch/client/dkms.conf" &&
		dkms add "$scratch/client" && dkms autoinstall -k "$kernel" &&
		[ "$(dkms status | grep -c ': installed')" = 2 ]
}

is_signed() {
	modinfo -F signer "$(modlib 6.12)/updates/dkms/ktm.ko" | grep DKMS
}

comes_and_goes() {
	dkms uninstall "ktm/$version" -k "$kernel" && [ ! -L "$(modlib 6.12)/ktm" ] &&
		dkms install "ktm/$version" -k "$kernel" && [ -f "$(modlib 6.12)/ktm/ktm.mk" ]
}

yields_to_make_install() {
	dkms uninstall "ktm/$version" -k "$kernel" && mkdir "$(modlib 6.12)/ktm" &&
		refused 'make uninstall' dkms install "ktm/$version" -k "$kernel" &&
		rmdir "$(modlib 6.12)/ktm" && dkms install "ktm/$version" -k "$kernel"
}

# Install the next version over this one, and only then remove this one.
upgrades() {
	cp -r "$root/usr/src/ktm-$version" "$checkout" &&
		sed -i "s/^PACKAGE_VERSION=.*/PACKAGE_VERSION=\"$next\"/" "$checkout/dkms.conf" &&
		dkms install "$checkout" -k "$kernel" && dkms remove "ktm/$version" --all &&
		[[ $(realpath -e "$(modlib 6.12)/ktm") == */ktm/$next/* ]] &&
		[ "$(modinfo -F version "$(modlib 6.12)"/updates/dkms/*.ko | grep -cxF "$next")" = \
			"$(find "$(modlib 6.12)/updates" -name '*.ko' | wc -l)" ]
}

kernel=$(release 6.12)
next=$version.1
set_up_dkms 6.12
echo 'MAKE[0]+=" CONFIG_KTM_DEBUG=y"' >"$root/etc/dkms/ktm.conf"

check "dkms add" dkms add "$checkout"
rm -rf "$checkout"
check "an old kernel is skipped" refused BUILD_EXCLUSIVE dkms build "ktm/$version" -k 5.15.0-1
check "with the checkout gone, autoinstall builds ktm and then its client" installs_both
check "they are for that kernel" for_kernel 6.12
check "DKMS has signed ktm" is_signed
check "/etc/dkms/ktm.conf turns the checks on" \
	grep -qa parm=inject_conflicts "$(modlib 6.12)/updates/dkms/ktm.ko"
check "modprobe loads it all on 6.12" loads 6.12
check "the client is removed" dkms remove client/0.1 --all
check "that leaves ktm, the objects and the engines" has_modules 6.12
check "the headers come and go with the modules" comes_and_goes
check "DKMS leaves the files of make install alone" yields_to_make_install
check "a new version replaces every module, and the headers" upgrades
check "dkms remove" dkms remove "ktm/$next" --all
check "nothing of ktm is left" nothing_of_ktm "$root"/{lib/modules,var/lib/dkms}
