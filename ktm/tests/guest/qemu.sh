# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What every way of booting a guest shares.

# On a busy host, the kernel's test of its timer can fail, and that is a panic.
export BUSY_HOST_ARGUMENTS=no_timer_check

# Seconds of each boot would go to 512 terminals, and to testing ciphers, that nothing uses.
export QUICK_BOOT_ARGUMENTS="pty.legacy_count=0 cryptomgr.notests"

# The CPUs take turns, and the clock advances a nanosecond for each instruction of any of them.
# If QEMU 7.2 ends a turn beside a CMPXCHG16B, it can leave bits of an address in EFLAGS,
# and the guest dies of a double fault.  So these CPUs lack that instruction.
export COUNTING_ACCEL="-accel tcg -icount shift=0,sleep=off -cpu qemu64,+rdrand,-cx16"

# Print QEMU's options for the fastest CPUs to be had.  /dev/kvm alone is not
# proof: some virtual machines have it without the hardware behind it.
qemu_accel() {
	if [ -w /dev/kvm ] && grep -qwE 'vmx|svm' /proc/cpuinfo; then
		echo "-accel kvm -cpu host"
	else
		# Without RDRAND the kernel is long unable to hash pointers.
		echo "-accel tcg,thread=multi -cpu qemu64,+rdrand"
	fi
}

# choose_machine KERNEL [ACCEL]: set $machine to the QEMU program and options that suit it,
# and $console and $terminal to the guest's names for its two ports.  QEMU needs a character
# device called "terminal", and the console must be its first -serial.  On x86, ACCEL
# replaces the options of qemu_accel.
# shellcheck disable=SC2034 # They are for the caller.
choose_machine() {
	if [ "$1" = arm64 ]; then
		machine=(qemu-system-aarch64 -machine virt -cpu neoverse-n1 -accel "tcg,thread=multi"
			-device virtio-serial-device -device "virtconsole,chardev=terminal")
		console=ttyAMA0 terminal=hvc0
	else
		read -ra machine <<<"qemu-system-x86_64 ${2:-$(qemu_accel)} -serial chardev:terminal"
		console=ttyS0 terminal=ttyS1
	fi
}

# check_console LOG: if the kernel complained, show the complaint and fail.
check_console() {
	local opening='^(\[[ 0-9.]+\] )?(WARNING:|BUG:|UBSAN:|Oops|INFO: (task|trying|possible))'
	local anywhere='Call Trace:|kernel BUG at|Kernel panic|detected (expedited )?stall'
	local leak='kmemleak: [0-9]+ new suspected'

	[ -e "$1" ] || die "the guest did not start"
	# As it stops its CPUs for good, PREEMPT_RT may warn of waking one that has gone.
	if grep -aE -m 1 -B 5 -A 200 "$opening|$anywhere|$leak" >&2 \
		< <(sed '/reboot: Restarting system/q' "$1"); then
		die "the kernel reported a fault"
	fi
}

# tripped_on_stale_code CONSOLE: QEMU 7.2 can keep its translation of code that another CPU
# has just patched, and so trap at an int3 that is gone.  The oops proves that, if it is
# the first report and the byte before the instruction pointer is not int3's 0xcc.
tripped_on_stale_code() {
	[ -e "$1" ] && awk '
		!reported && /int3: 0000/ { reported = trapped = 1 }
		/WARNING:|BUG:|UBSAN:|Oops|Call Trace:|Kernel panic/ { reported = 1 }
		trapped && /Code: .*</ { gone = !/ cc </; exit }
		END { exit !gone }' "$1"
}
