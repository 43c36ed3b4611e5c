/* SPDX-License-Identifier: GPL-2.0 */
/* A user program has no sysfs, and what needs it is configured out. */
