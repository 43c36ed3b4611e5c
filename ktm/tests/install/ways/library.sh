# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # scripts/test-install sets the directories.
#
# "make host" and the manual's command for using it, in odd paths and with a shell's CFLAGS.

# The shell splits what pkg-config prints at every space, whatever its quotes.
# shellcheck disable=SC2046
library_works() (
	cd "$checkout" && CFLAGS=$2 make_in . BUILD="$1" host &&
		cc -O2 -o "$scratch/names" ktm/user/tests/names.c \
			$(cd "$1/host" && pkg-config --cflags --libs ./ktm.pc) && "$scratch/names"
)

benchmark_runs() {
	make_in "$checkout" bench BENCH_ARGS='-w hot -t 1 -d 1 -r 1' | grep '^hot '
}

mv "$checkout" "$scratch/library $odd"
checkout="$scratch/library $odd"

check "an odd checkout, with CFLAGS=-O0" library_works build -O0
check "an odd BUILD too, with CFLAGS=-g" library_works "build $odd" -g
check "the benchmark runs there" benchmark_runs
