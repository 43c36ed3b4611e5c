# SPDX-License-Identifier: GPL-2.0
#
# This forwards to the host build, for commands that call it by this name.

include ktm/user/Makefile
