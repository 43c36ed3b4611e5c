/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SHIM_LINUX_SEQ_FILE_H
#define _SHIM_LINUX_SEQ_FILE_H

#include <stdio.h>
#include <linux/compiler.h>

struct seq_file {
	FILE *stream;
	void *private;
};

struct file_operations {
	int (*show)(struct seq_file *file, void *unused);
};

#define DEFINE_SHOW_ATTRIBUTE(name)						\
	static const struct file_operations name##_fops = { .show = name##_show }

#define seq_printf(file, ...)	((void)fprintf((file)->stream, __VA_ARGS__))
#define seq_puts(file, text)	((void)fputs(text, (file)->stream))
#define seq_putc(file, c)	((void)fputc(c, (file)->stream))

#endif
