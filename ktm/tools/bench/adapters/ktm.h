/* SPDX-License-Identifier: GPL-2.0 */
/* ktm, in the columns that tables.py explains, as ktm:ENGINE, ktm:no-rtm or ktm:no-bypass. */
#include <linux/ktm.h>

extern struct ktm_domain *tm_domain;
/* Of every block. tm.h has no way to cancel or to wait, so KTM_NOFAIL suits them all. */
extern unsigned int tm_flags;

#define tm_atomic(read_only, body)						\
do {										\
	int tm_ret;								\
										\
	ktm_atomic(tx, tm_domain, tm_ret,					\
		   tm_flags | ((read_only) ? KTM_READ_ONLY : 0))		\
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
	if (unlikely(!tm_memory)) {						\
		/* Under KTM_NOFAIL, the half that is done would commit. */	\
		if (!tx->error)							\
			bench_die("ktm_alloc", ENOMEM);				\
		goto tx_conflict;						\
	}									\
	tm_memory;								\
})

#ifdef TM_MAIN
#include <string.h>
#include <linux/moduleparam.h>

#include "../always_locked.h"

struct ktm_domain *tm_domain;
unsigned int tm_flags;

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

static void use_nofail(void)
{
	tm_flags = KTM_NOFAIL;
	use_defaults();
}

static void use_records(void)
{
	use_without("bypass_after");
}

static void use_lock(void)
{
	/* With RTM, no domain is ever locked. */
	use_without("rtm");
	if (!always_locked_begin(tm_domain))
		bench_die("locking the domain", EBUSY);
}

static void use_variant(const char *variant)
{
	if (!strcmp(variant, "no-rtm"))
		use_without("rtm");
	else if (!strcmp(variant, "no-bypass"))
		use_records();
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

static void destroy_locked_domain(void)
{
	if (!always_locked_has_lasted(tm_domain))
		bench_die("keeping the domain locked", E2BIG);
	destroy_domain();
}

static const struct bench_column tm_columns[] = {
	{ .name = "ktm", .init = use_defaults, .init_variant = use_variant,
	  .exit = destroy_domain },
	{ .name = "ktm-nofail", .init = use_nofail, .exit = destroy_domain },
	{ .name = "ktm-records", .init = use_records, .exit = destroy_domain },
	{ .name = "ktm-locked", .needs = BENCH_SHORT, .init = use_lock,
	  .exit = destroy_locked_domain },
	{ .name = "ktm-priv", .init = use_privatization, .exit = destroy_domain },
};
#endif
