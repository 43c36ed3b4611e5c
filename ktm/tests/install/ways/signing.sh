# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # scripts/test-install sets the directories.
#
# "make install" for headers that have the kernel's certificate, with and without its key.

# shellcheck source=ktm/tests/install/small.sh
. "$here/small.sh"

installs() {
	make_in "$checkout" KDIR="$headers" DESTDIR="$root" install
}

# new_key KEY CERTIFICATE
new_key() {
	openssl req -x509 -newkey rsa:2048 -noenc -subj /CN=test-kernel -keyout "$1" \
		-outform DER -out "$2" 2>/dev/null
}

# signed_by NAME
signed_by() {
	[ "$(modinfo -F signer "$module")" = "$1" ]
}

says_unsigned() {
	local status=0

	installs 2>"$scratch/said" || status=$?
	cat "$scratch/said"
	((status == 0)) && [ "$(wc -l <"$scratch/said")" = 1 ] && grep -q unsigned "$scratch/said" &&
		[ -f "$module" ] && signed_by ''
}

advice_works() {
	local command

	read -ra command < <(grep -o '[^"]*sign-file [^ ]*' "$scratch/said") &&
		"${command[@]}" "$scratch/key" "$certificate" "$module" && signed_by test-kernel
}

signs() {
	installs 2>"$scratch/said" && ! grep . "$scratch/said" && signed_by test-kernel
}

headers=$scratch/headers
certificate=$headers/certs/signing_key.x509
module=$(modlib 6.12)/updates/ktm/ktm/ktm.ko

shrink_checkout
own_headers "$headers"
key=$headers/$(sed -n 's/^CONFIG_MODULE_SIG_KEY=//p' "$headers/include/config/auto.conf")
mkdir -p "$headers/certs" "${key%/*}"
new_key "$scratch/key" "$certificate"

check "without the key, one line says that the modules are unsigned" says_unsigned
check "the command in that line signs them" advice_works
new_key "$key" "$scratch/another.der"
check "a key that is not the certificate's counts as none" says_unsigned
cp "$scratch/key" "$key"
check "with the key, they are signed without a word" signs
