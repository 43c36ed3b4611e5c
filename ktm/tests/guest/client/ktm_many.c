// SPDX-License-Identifier: GPL-2.0
/* Many domains that have each run a block, and two that are defined statically. */
#include <linux/ktm.h>
#include <linux/module.h>
#include <linux/slab.h>

static unsigned int count;
module_param(count, uint, 0444);
MODULE_PARM_DESC(count, "How many domains to create");

static bool named = true;
module_param(named, bool, 0444);
MODULE_PARM_DESC(named, "Whether they have names");

static bool fail;
module_param(fail, bool, 0444);
MODULE_PARM_DESC(fail, "Fail to load");

static DEFINE_KTM_DOMAIN(first);
static DEFINE_KTM_DOMAIN(second, .engine = "tl2");

static struct ktm_domain **domains;
static void *object;

static int increment(struct ktm_tx *tx, void *word)
{
	ktm_write(tx, (long *)word, ktm_read(tx, (long *)word) + 1);
tx_conflict:
	return 0;
}

/* Lose once on a word at offset 40 of an object, for the contention listing. */
static int lose_on_the_heap(void)
{
	struct ktm_tx *loser;
	int ret;

	object = kzalloc(192, GFP_KERNEL);
	if (!object)
		return -ENOMEM;
	loser = ktm_begin(first, 0);
	if (!IS_ERR(loser))
		increment(loser, object + 40);
	ret = ktm_run(first, KTM_NO_HTM, increment, object + 40);
	return ktm_commit(loser) == -EAGAIN ? ret : -EPROTO;
}

static void many_exit(void)
{
	static long word;

	WARN_ON(ktm_run(second, 0, increment, &word));
	for (unsigned int i = 0; i < count && domains[i]; i++)
		ktm_domain_destroy(domains[i]);
	kfree(object);
	kvfree(domains);
}
module_exit(many_exit);

static int __init many_init(void)
{
	static long word;
	char name[24];
	int ret;

	domains = kvcalloc(count + 1, sizeof(*domains), GFP_KERNEL);
	if (!domains)
		return -ENOMEM;
	ret = fail ? -EIO : lose_on_the_heap();
	for (unsigned int i = 0; i < count && !ret; i++) {
		snprintf(name, sizeof(name), "many-%u", i);
		domains[i] = ktm_domain_create(named ? name : NULL, NULL);
		ret = ktm_run(domains[i], 0, increment, &word);
	}
	if (ret)
		many_exit();
	return ret;
}
module_init(many_init);

MODULE_DESCRIPTION("Makes many domains of ktm");
MODULE_LICENSE("GPL");
