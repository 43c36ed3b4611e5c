/* SPDX-License-Identifier: GPL-2.0 */
/* ktm: by default, always privatizing, as ktm:ENGINE, or as ktm:no-rtm. */
#include <linux/ktm.h>

extern struct ktm_domain *tm_domain;

#define tm_atomic(read_only, body)						\
do {										\
	int tm_ret;								\
										\
	ktm_atomic(tx, tm_domain, tm_ret, (read_only) ? KTM_READ_ONLY : 0)	\
		body;								\
	if (unlikely(tm_ret))							\
		bench_die("ktm_atomic", -tm_ret);				\
} while (0)

#define TM_TX			struct ktm_tx *
#define tm_read(ptr)		ktm_read(tx, ptr)
#define tm_write(ptr, value)	ktm_write(tx, ptr, value)
#define tm_free(ptr)		ktm_free(tx, ptr)
#define tm_alloc(size)								\
({										\
	void *tm_memory = ktm_alloc(tx, size);					\
										\
	if (unlikely(!tm_memory))						\
		goto tx_conflict;						\
	tm_memory;								\
})

#ifdef TM_MAIN
#include <string.h>
#include <linux/moduleparam.h>

struct ktm_domain *tm_domain;

static void create_domain(const char *engine, unsigned int flags)
{
	struct ktm_config config = { .engine = engine, .flags = flags };

	tm_domain = ktm_domain_create("bench", &config);
	if (IS_ERR(tm_domain))
		bench_die("ktm_domain_create", -PTR_ERR(tm_domain));
}

static void use_defaults(void)
{
	create_domain(NULL, 0);
}

static void use_without(const char *parameter)
{
	if (shim_param_set(parameter, "0"))
		bench_die(parameter, EINVAL);
	use_defaults();
}

static void use_variant(const char *variant)
{
	if (!strcmp(variant, "no-rtm"))
		use_without("rtm");
	else if (!strcmp(variant, "no-bypass"))	/* an old name for the default */
		use_defaults();
	else
		create_domain(variant, 0);
}

static void use_privatization(void)
{
	create_domain(NULL, KTM_PRIVATIZE);
}

static void destroy_domain(void)
{
	ktm_domain_destroy(tm_domain);
}

static const struct bench_column tm_columns[] = {
	{ .name = "ktm", .init = use_defaults, .init_variant = use_variant,
	  .exit = destroy_domain },
	{ .name = "ktm-priv", .init = use_privatization, .exit = destroy_domain },
};
#endif
