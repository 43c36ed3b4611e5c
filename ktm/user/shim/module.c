// SPDX-License-Identifier: GPL-2.0
/* Loading, unloading and parameters. */
#include <linux/kernel.h>
#include <linux/module.h>
#include <linux/string.h>

static void (*exits[32])(void);
static unsigned int nr_exits;
static struct kernel_param *params;

void shim_module_init(int (*init)(void), const char *name)
{
	int err = init();

	if (err) {
		pr_err("ktm: %s() failed: %s\n", name, strerror(-err));
		exit(EXIT_FAILURE);
	}
}

void shim_module_exit(void (*leave)(void))
{
	BUG_ON(nr_exits == ARRAY_SIZE(exits));
	exits[nr_exits++] = leave;
}

void shim_unload_modules(void)
{
	while (nr_exits)
		exits[--nr_exits]();
}

void shim_param_add(struct kernel_param *param)
{
	param->next = params;
	params = param;
}

int shim_param_set(const char *name, const char *text)
{
	for (struct kernel_param *param = params; param; param = param->next)
		if (!strcmp(param->name, name))
			return param->ops->set(text, param);
	return -ENOENT;
}

static int parse_bool(const char *text, unsigned int base, bool *result)
{
	return kstrtobool(text, result);
}

#define DEFINE_PARAM_TYPE(name, type, parse, fmt)				\
	int param_set_##name(const char *text, const struct kernel_param *param)	\
	{									\
		return parse(text, 0, (type *)param->arg);			\
	}									\
	int param_get_##name(char *buf, const struct kernel_param *param)	\
	{									\
		return sprintf(buf, fmt "\n", *(type *)param->arg);		\
	}									\
	const struct kernel_param_ops param_ops_##name = { 0, param_set_##name, param_get_##name }

DEFINE_PARAM_TYPE(bool, bool, parse_bool, "%d");
DEFINE_PARAM_TYPE(byte, u8, kstrtou8, "%u");
DEFINE_PARAM_TYPE(int, int, kstrtoint, "%d");
DEFINE_PARAM_TYPE(uint, unsigned int, kstrtouint, "%u");
DEFINE_PARAM_TYPE(ulong, unsigned long, kstrtoul, "%lu");
DEFINE_PARAM_TYPE(ullong, unsigned long long, kstrtoull, "%llu");
