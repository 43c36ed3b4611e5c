/* SPDX-License-Identifier: GPL-2.0 */
/* The four RTM instructions. They trap on a CPU that lacks them. */
#ifndef KTM_CORE_RTM_INSN_H
#define KTM_CORE_RTM_INSN_H

#include <linux/bits.h>
#include <linux/ktm/trace.h>
#include <linux/types.h>
/* User Mode Linux has only the second of these. */
#if defined(CONFIG_X86) || defined(CONFIG_X86_64)
#include <asm/cpufeature.h>
#endif

/* What XBEGIN leaves in EAX. */
#define KTM_RTM_STARTED		(~0U)
#define KTM_RTM_EXPLICIT	BIT(0)
#define KTM_RTM_RETRY		BIT(1)
#define KTM_RTM_CONFLICT	BIT(2)
#define KTM_RTM_CAPACITY	BIT(3)
#define KTM_RTM_EXIT_SHIFT	24	/* an explicit abort's enum ktm_htm_exit */

/* On 32-bit x86 each load of a 64-bit record is a locked write, so even readers would clash. */
#ifdef CONFIG_X86_64

/* Returns why the instructions must not be tried, or NULL. */
static inline const char *ktm_rtm_missing(void)
{
	if (boot_cpu_has(X86_FEATURE_RTM_ALWAYS_ABORT))
		return "the microcode makes every transaction abort";
	if (!boot_cpu_has(X86_FEATURE_RTM))
		return "the CPU lacks it, or the kernel booted with tsx=off, as most do by default";
	return NULL;
}

/* An abort resumes at the next instruction, because objtool follows no other target. */
static __always_inline unsigned int xbegin(void)
{
	unsigned int status = KTM_RTM_STARTED;

	asm volatile("xbegin 1f\n1:" : "+a" (status) : : "memory");
	return status;
}

static __always_inline void xend(void)
{
	asm volatile("xend" : : : "memory");
}

static __always_inline bool xtest(void)
{
	bool active;

	asm volatile("xtest\n\tsetnz %0" : "=qm" (active) : : "cc", "memory");
	return active;
}

#define xabort(exit) ({ asm volatile("xabort %0" : : "i" (exit) : "memory"); })

#else

static inline const char *ktm_rtm_missing(void) { return "this is not a 64-bit x86 kernel"; }
static inline unsigned int xbegin(void) { return 0; }
static inline void xend(void) { }
static inline bool xtest(void) { return false; }
static inline void xabort(enum ktm_htm_exit exit) { }

#endif

#endif /* KTM_CORE_RTM_INSN_H */
