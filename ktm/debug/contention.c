// SPDX-License-Identifier: GPL-2.0
/*
 * Switching the counts for each call site on and off, and resetting them.
 *
 * The file lies beside debugfs's ktm/, because a domain may take any name inside it.
 */
#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/notifier.h>
#include <linux/seq_file.h>
#include <trace/events/ktm.h>

#include "checks.h"
#include "listing.h"
#include "trace.h"

/* Guards all below. A module cannot go while it is held, so its symbols stay. */
static DEFINE_MUTEX(control_lock);
static struct ktm_sites __rcu *table;
static bool counting;
static bool ready;	/* until then, counting is only a wish */

DEFINE_STATIC_KEY_FALSE(ktm_contention_key);
EXPORT_SYMBOL_KTM_TEST(ktm_contention_key);

static struct dentry *listing;

void ktm_contention_count(const char *domain, unsigned long site, enum ktm_site_stat stat,
			  const void *word)
{
	struct ktm_sites *sites;

	rcu_read_lock();
	sites = rcu_dereference(table);
	if (sites)
		ktm_sites_count(sites, domain, site, stat, word);
	rcu_read_unlock();
}
EXPORT_SYMBOL_KTM_TEST(ktm_contention_count);

static struct ktm_sites *ktm_sites_locked(void)
{
	return rcu_dereference_protected(table, lockdep_is_held(&control_lock));
}

/* With an empty table if @wanted, and else with none. */
static int ktm_sites_replace(bool wanted)
{
	struct ktm_sites *sites = wanted ? ktm_sites_alloc() : NULL;

	if (wanted && !sites)
		return -ENOMEM;
	/* Pairs with rcu_dereference() in ktm_contention_count(). */
	sites = rcu_replace_pointer(table, sites, lockdep_is_held(&control_lock));
	if (sites) {
		synchronize_rcu();
		ktm_sites_free(sites);
	}
	return 0;
}

/* Being registered is all that it has to do: see ktm_commits_watched(). */
static void ktm_contention_probe(void *unused, const char *domain, u32 id, u32 reads, u32 writes,
				 u32 attempts, u32 path)
{
}

static int ktm_contention_start(void)
{
	int ret = ktm_sites_locked() ? 0 : ktm_sites_replace(true);

	if (!ret && IS_ENABLED(CONFIG_TRACEPOINTS))
		ret = register_trace_ktm_commit(ktm_contention_probe, NULL);
	if (ret)
		return ret;
	static_branch_enable(&ktm_contention_key);
	return ktm_watch_start();
}

static void ktm_contention_stop(void)
{
	ktm_watch_stop();
	static_branch_disable(&ktm_contention_key);
	if (IS_ENABLED(CONFIG_TRACEPOINTS))
		unregister_trace_ktm_commit(ktm_contention_probe, NULL);
}

int ktm_contention_switch(bool on)
{
	int ret = 0;

	mutex_lock(&control_lock);
	if (ready && on && !counting)
		ret = ktm_contention_start();
	else if (ready && !on && counting)
		ktm_contention_stop();
	if (!ret)
		WRITE_ONCE(counting, on);
	mutex_unlock(&control_lock);
	return ret;
}
EXPORT_SYMBOL_KTM_TEST(ktm_contention_switch);

int ktm_contention_reset(void)
{
	int ret;

	mutex_lock(&control_lock);
	ret = ktm_sites_replace(ready && counting);
	mutex_unlock(&control_lock);
	return ret;
}
EXPORT_SYMBOL_KTM_TEST(ktm_contention_reset);

int ktm_contention_show(struct seq_file *file, void *unused)
{
	int ret;

	mutex_lock(&control_lock);
	ret = ktm_sites_show(file, ktm_sites_locked(), counting);
	mutex_unlock(&control_lock);
	return ret;
}
EXPORT_SYMBOL_KTM_TEST(ktm_contention_show);

static int ktm_contention_set(const char *value, const struct kernel_param *param)
{
	bool on;

	return kstrtobool(value ?: "Y", &on) ?: ktm_contention_switch(on);
}

static const struct kernel_param_ops contention_ops = {
	.flags = KERNEL_PARAM_OPS_FL_NOARG,
	.set = ktm_contention_set,
	.get = param_get_bool,
};
module_param_cb(contention, &contention_ops, &counting, 0644);
MODULE_PARM_DESC(contention, "Count by call site, for ktm_contention in debugfs (default N)");

static int ktm_reset_if_zero(unsigned int value)
{
	return value ? -EINVAL : ktm_contention_reset();
}

/* A kernel that is locked down refuses every write to debugfs, but not to a parameter. */
static int ktm_contention_set_counts(const char *text, const struct kernel_param *param)
{
	unsigned int value;

	return kstrtouint(text, 10, &value) ?: ktm_reset_if_zero(value);
}
module_param_call(contention_counts, ktm_contention_set_counts, NULL, NULL, 0200);
MODULE_PARM_DESC(contention_counts, "Write 0 to reset the counts by call site");

static int ktm_listing_open(struct inode *inode, struct file *file)
{
	return single_open(file, ktm_contention_show, NULL);
}

static ssize_t ktm_listing_write(struct file *file, const char __user *text, size_t length,
				 loff_t *position)
{
	unsigned int value;
	int ret = kstrtouint_from_user(text, length, 10, &value) ?: ktm_reset_if_zero(value);

	return ret ?: (ssize_t)length;
}

static const struct file_operations listing_fops = {
	.owner = THIS_MODULE,
	.open = ktm_listing_open,
	.read = seq_read,
	.write = ktm_listing_write,
	.llseek = seq_lseek,
	.release = single_release,
};

/* A module loses its init sections when it comes alive, and the rest when it goes. */
static bool ktm_place_is_going(unsigned long addr, const struct module *module, unsigned long state)
{
#ifdef CONFIG_MODULES
	if (state == MODULE_STATE_LIVE)
		return within_module_init(addr, module);
	return state == MODULE_STATE_GOING && within_module(addr, module);
#else
	return false;
#endif
}

static bool ktm_site_is_going(struct ktm_site *site, const struct module *module,
			      unsigned long state)
{
	struct ktm_hot_words words;

	ktm_site_words(site, &words);
	for (unsigned int i = 0; i < KTM_SITE_WORDS; i++)
		if (ktm_place_is_going(words.slots[i].place.addr, module, state))
			return true;
	return ktm_place_is_going(site->place.addr, module, state);
}

/* The next module may get the same addresses, and must inherit neither counts nor rows. */
static int ktm_module_changed(struct notifier_block *block, unsigned long state, void *module)
{
	struct ktm_sites *sites;
	unsigned int used;

	mutex_lock(&control_lock);
	sites = ktm_sites_locked();
	used = sites ? ktm_sites_used(sites) : 0;
	for (unsigned int i = 0; i < used; i++) {
		struct ktm_site *site = &sites->rows[i];

		if (!site->closed && ktm_site_is_going(site, module, state)) {
			ktm_site_close(sites, site);
			ktm_site_keep_names(site);
		}
	}
	mutex_unlock(&control_lock);
	return NOTIFY_OK;
}

static struct notifier_block module_watcher = { .notifier_call = ktm_module_changed };

int ktm_contention_init(void)
{
	int ret = register_module_notifier(&module_watcher);

	if (ret)
		return ret;
	mutex_lock(&control_lock);
	ret = counting ? ktm_contention_start() : 0;
	ready = !ret;
	if (ret)
		ktm_sites_replace(false);
	mutex_unlock(&control_lock);

	if (ret) {
		unregister_module_notifier(&module_watcher);
		return ret;
	}
	/*
	 * Under lockdown, debugfs will not even open for reading a file whose mode has a
	 * write bit. Root needs no such bit to write to it elsewhere.
	 */
	listing = debugfs_create_file("ktm_contention", 0400, NULL, NULL, &listing_fops);
	return 0;
}

void ktm_contention_exit(void)
{
	debugfs_remove(listing);
	unregister_module_notifier(&module_watcher);
	mutex_lock(&control_lock);
	if (counting)
		ktm_contention_stop();
	ready = false;
	ktm_sites_replace(false);
	mutex_unlock(&control_lock);
	tracepoint_synchronize_unregister();
}
