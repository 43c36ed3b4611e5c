# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# TAP output for shell scripts, on the host and in a guest.

tap_count=0
tap_failed=0

# check DESCRIPTION COMMAND...: one result.  COMMAND runs in a subshell, and its
# output is shown only if it fails.
check() {
	tap_name=$1
	shift
	tap_count=$((tap_count + 1))
	if tap_output=$("$@" 2>&1); then
		echo "ok $tap_count - $tap_name"
	else
		tap_failed=$((tap_failed + 1))
		echo "not ok $tap_count - $tap_name"
		printf '%s\n' "failed: $*" "$tap_output" | sed 's/^/# /'
	fi
}

# skip DESCRIPTION REASON
skip() {
	tap_count=$((tap_count + 1))
	echo "ok $tap_count - $1 # SKIP $2"
}

# fails COMMAND...: succeed if COMMAND exists and fails.
fails() {
	if "$@"; then
		return 1
	else
		[ $? -ne 127 ]
	fi
}

# lacks ARGUMENT...: grep finds nothing.  "fails grep" would pass on a missing file too.
lacks() {
	grep "$@" && tap_status=0 || tap_status=$?
	[ "$tap_status" -eq 1 ]
}

# refused PATTERN COMMAND...: COMMAND fails, and PATTERN is in what it prints.
refused() {
	tap_pattern=$1
	shift
	tap_said=$("$@" 2>&1) && tap_status=0 || tap_status=$?
	echo "$tap_said"
	[ "$tap_status" -ne 0 ] && echo "$tap_said" | grep -E "$tap_pattern" >/dev/null
}

# quiet COMMAND...: some tools warn and still exit with 0.
quiet() {
	tap_said=$("$@" 2>&1) && [ -z "$tap_said" ] && return
	echo "$tap_said"
	return 1
}

# The last command of a test: print the plan, and fail if a check did or none ran.
finish() {
	echo "1..$tap_count"
	[ "$tap_count" -gt 0 ] && [ "$tap_failed" -eq 0 ]
}
