# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # scripts/test-install sets the directories.
#
# The package, on a machine with two kernels, neither of which is running.

. "$here/dkms.sh"

in_root() {
	as_root dpkg --root="$root" --log=/dev/null --force-script-chrootless \
		--ignore-depends=dkms "$@"
}

installs() {
	in_root --unpack "$package" && relocate "$root"/var/lib/dpkg/info/ktm-dkms.p* &&
		in_root --configure ktm-dkms
}

loses_one_kernel() {
	dkms remove "ktm/$version" -k "$(release 6.1)" && nothing_of_ktm "$(modlib 6.1)" &&
		[ -f "$(modlib 6.12)/ktm/Module.symvers" ] && has_modules 6.12
}

need_packages deb lintian
package=$scratch/deb/ktm-dkms_${version}_all.deb
set_up_dkms 6.1 6.12

check "make deb" env DEBFULLNAME='ktm tests' DEBEMAIL=tests@example.org \
	make -C "$checkout" BUILD="$scratch" deb
rm -rf "$checkout"
check "it names whoever built it" \
	test "$(dpkg-deb --field "$package" Maintainer)" = 'ktm tests <tests@example.org>'
check "lintian finds no fault" lintian --allow-root --fail-on error,warning "$package"
check "with the checkout gone, the package installs" installs
check "it has ktm-rtm" test -x "$root/usr/bin/ktm-rtm"
for kernel in 6.1 6.12; do
	check "$kernel has ktm, the objects and the engines" has_modules $kernel
	check "the template builds for $kernel" builds_template $kernel
	check "they are all for $kernel" for_kernel $kernel
	check "modprobe loads it all on $kernel" loads $kernel
	rm -f "$(modlib $kernel)/updates/ktm_hello.ko"
done
check "removing a kernel takes its files, and no others" loses_one_kernel
check "the package is purged" in_root --purge ktm-dkms
check "nothing of ktm is left" nothing_of_ktm "$root"/{lib/modules,usr/src,var/lib/dkms}
