// SPDX-License-Identifier: GPL-2.0
/*
 * Intel RTM, emulated. The engine's own instructions raise SIGILL, and are decoded here.
 *
 * A hardware transaction either runs at one instant, or has no effect and leaves a
 * status. XBEGIN chooses which. If one that was to run meets an abort, its choice is
 * amended to give that status, and the run starts again from the top. That undoes
 * registers, stack and every store, with no log.
 */
#include <signal.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "core/rtm_insn.h"
#include "trail.h"

#define PAGE_BYTES	4096UL
#define NESTED_ABORT	BIT(5)
#define INVALID_OPCODE	0x06

#define FLAG_ZERO	0x040
#define FLAGS_OF_XTEST	0x8d5

extern u8 *__start_explore_rtm_sites[], *__stop_explore_rtm_sites[];

/* What the hardware may do unprovoked. Option 0 lets the transaction run. */
static const unsigned int accidents[] = {
	KTM_RTM_STARTED, KTM_RTM_CONFLICT | KTM_RTM_RETRY, KTM_RTM_CAPACITY, 0,
};

unsigned int hardware_depth __explore_data;
static struct choice *fate;
static bool trapped;

/* The body has run, if to no effect, so what it saw must be consistent too. */
void rtm_abort(unsigned int status)
{
	judge_history(false);
	fate->aborts = true;
	fate->status = status | (hardware_depth > 1 ? NESTED_ABORT : 0);
	choices_cut_after(fate);
	end_run(RUN_RESTART);
}

/* Before there is a test, it is ktm that tries the CPU as it loads, and that must succeed. */
static unsigned int begin(void)
{
	if (!explore_test) {
		hardware_depth++;
		return KTM_RTM_STARTED;
	}
	if (!in_run())
		return 0;
	step();
	if (!hardware_depth) {
		if (explore_test->rtm_capacity)
			tracking_open();
		tracking_begin();
		fate = make_choice(CHOICE_ACCIDENT,
				   explore_test->no_accidents ? 1 : ARRAY_SIZE(accidents));
		if (fate->taken || fate->aborts) {
			tally->hardware_aborts++;
			return fate->aborts ? fate->status : accidents[fate->taken];
		}
	}
	hardware_depth++;
	return KTM_RTM_STARTED;
}

/* The operand is the distance to where an abort resumes. */
static void emulate_xbegin(greg_t *regs, const u8 *operand)
{
	unsigned int status = begin();
	s32 distance;

	narrate(operand, "xbegin: %#x", status);
	if (status == KTM_RTM_STARTED)
		return;
	memcpy(&distance, operand, sizeof(distance));
	regs[REG_RAX] = status;
	regs[REG_RIP] += distance;
}

static void emulate_xend(greg_t *regs, const u8 *operand)
{
	if (!hardware_depth)
		explore_fail("XEND outside a hardware transaction");
	narrate(operand, "xend");
	hardware_depth--;
	if (explore_test && !hardware_depth)
		tally->hardware_commits++;
}

static void emulate_xabort(greg_t *regs, const u8 *operand)
{
	if (hardware_depth)
		rtm_abort(KTM_RTM_EXPLICIT | *operand << KTM_RTM_EXIT_SHIFT);
}

static void emulate_xtest(greg_t *regs, const u8 *operand)
{
	regs[REG_EFL] = (regs[REG_EFL] & ~FLAGS_OF_XTEST) | (hardware_depth ? 0 : FLAG_ZERO);
}

static const struct instruction {
	const char *opcode;
	unsigned int operand_bytes;
	void (*emulate)(greg_t *regs, const u8 *operand);
} instructions[] = {
	{ "\xc7\xf8", 4, emulate_xbegin },
	{ "\x0f\x01\xd5", 0, emulate_xend },
	{ "\xc6\xf8", 1, emulate_xabort },
	{ "\x0f\x01\xd6", 0, emulate_xtest },
};

/* The frame is on the thread's own stack, so other threads can run before this returns. */
static void trap(int signal, siginfo_t *info, void *context)
{
	greg_t *regs = ((ucontext_t *)context)->uc_mcontext.gregs;
	const u8 *pc = (const u8 *)regs[REG_RIP];

	trapped = true;
	pc += *pc == INVALID_OPCODE;
	for (unsigned int i = 0; i < ARRAY_SIZE(instructions); i++) {
		const struct instruction *insn = &instructions[i];
		const u8 *operand = pc + strlen(insn->opcode);

		if (memcmp(pc, insn->opcode, operand - pc))
			continue;
		regs[REG_RIP] = (greg_t)(operand + insn->operand_bytes);
		insn->emulate(regs, operand);
		return;
	}
	explore_fail("an illegal instruction at %p", pc);
}

/* With RTM in the CPU, even if it is turned off, some of the four do not trap. */
static bool cpu_traps(void)
{
	bool all;

	trapped = false;
	asm volatile("xtest" : : : "cc", "memory");
	all = trapped;
	trapped = false;
	asm volatile("xabort $0" : : : "memory");
	return all && trapped;
}

static void make_trap(u8 *nop)
{
	if (mprotect((void *)ALIGN_DOWN((unsigned long)nop, PAGE_BYTES), PAGE_BYTES,
		     PROT_READ | PROT_WRITE | PROT_EXEC))
		explore_fail("cannot make the RTM instructions trap: %m");
	*nop = INVALID_OPCODE;
}

void rtm_init(bool force_traps)
{
	struct sigaction action = { .sa_sigaction = trap, .sa_flags = SA_SIGINFO | SA_NODEFER };

	sigaction(SIGILL, &action, NULL);
	if (cpu_traps() && !force_traps)
		return;
	for (u8 **site = __start_explore_rtm_sites; site != __stop_explore_rtm_sites; site++)
		make_trap(*site);
}

/* ktm loads in a constructor too, and runs XBEGIN there. */
static void __attribute__((__constructor__(101))) emulate_from_the_start(void)
{
	rtm_init(false);
}
