# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# Kbuild and make put paths into rules and commands without quoting them, and
# pkg-config quotes them in a way that $(pkg-config ...) does not undo.  So where a
# path would be misread, they get a symbolic link with a plain name instead.

# is_odd PATH: make or the shell would take some character of it for syntax.
is_odd() {
	case $1 in
	-* | *[][[:space:][:cntrl:]\"\'\`\\\$\#%:\;,=\(\)\<\>\&\|\*\?]*) return 0 ;;
	*) return 1 ;;
	esac
}

# is_portable PATH: even pkg-config, which quotes all that is not ASCII, leaves it alone.
is_portable() {
	[ "$(printf %s "$1" | LC_ALL=C tr -d 'A-Za-z0-9/._+@~-' | wc -c)" -eq 0 ]
}

# The links must outlive the build, because ktm.pc and modules.order name them.  In a
# directory that all can write, another user could have prepared ours.
link_directory() (
	for parent in "${KTM_CACHE:-${XDG_CACHE_HOME:-${HOME-}/.cache}/ktm}" "${TMPDIR-}" /tmp; do
		links=$parent/ktm-links-$(id -u)
		if [ "${parent#/}" != "$parent" ] && is_portable "$links" &&
			mkdir -p "$parent" 2>/dev/null && (umask 022 && mkdir -p "$links" 2>/dev/null) &&
			[ "$(LC_ALL=C stat -c '%u %F' "$links")" = "$(id -u) directory" ]; then
			echo "$links"
			exit
		fi
	done
	exit 1
)

# link_to DIRECTORY: make it if need be, and print a link to it, the same each time.
link_to() (
	# The dot keeps a newline at the end of the name from being dropped.
	target=$(realpath -m -- "$1" && echo .) || exit
	target=${target%?.}
	if ! links=$(link_directory); then
		printf '%s\n' "ktm: a build cannot use the characters in \"$target\", and there is no \
place for a link to it: set KTM_CACHE to a plain path." >&2
		exit 1
	fi
	# mkdir refuses to go through a link that leads nowhere yet.
	mkdir -p "$target" || exit
	link=$links/$(printf %s "$target" | sha256sum | cut -c -12)
	if [ ! -L "$link" ]; then
		# Two builds may want the link at once.
		ln -sT "$target" "$link" 2>/dev/null || [ -L "$link" ] || ln -sT "$target" "$link" || exit
	fi
	echo "$link"
)

# plain_path DIRECTORY: print a name for it that make and Kbuild can use.
plain_path() {
	if is_odd "$1"; then link_to "$1"; else printf '%s\n' "$1"; fi
}

# portable_path DIRECTORY: print an absolute name for it that pkg-config can use.
portable_path() {
	set -- "$(realpath -m -- "$1" && echo .)"
	set -- "${1%?.}"
	if is_portable "$1"; then echo "$1"; else link_to "$1"; fi
}
