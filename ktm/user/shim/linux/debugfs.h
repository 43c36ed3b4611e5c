/* SPDX-License-Identifier: GPL-2.0 */
/* There is no debugfs here; the guests have it. */
#ifndef _SHIM_LINUX_DEBUGFS_H
#define _SHIM_LINUX_DEBUGFS_H

#include <limits.h>
#include <linux/err.h>
#include <linux/seq_file.h>

struct dentry;

#define debugfs_create_dir(name, parent)			((void)(parent), NULL)
#define debugfs_create_file(name, mode, parent, data, fops)	((void)(fops))
#define debugfs_remove(dentry)					((void)(dentry))

#endif
