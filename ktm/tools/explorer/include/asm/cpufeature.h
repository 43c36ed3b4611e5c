/* SPDX-License-Identifier: GPL-2.0 */
/* The explorer's CPU has RTM; see rtm.c. */
#ifndef _EXPLORE_ASM_CPUFEATURE_H
#define _EXPLORE_ASM_CPUFEATURE_H

#define X86_FEATURE_RTM			1
#define X86_FEATURE_RTM_ALWAYS_ABORT	2

#define boot_cpu_has(feature)		((feature) == X86_FEATURE_RTM)

/*
 * Assemble each RTM instruction as usual, behind a NOP whose address goes in a
 * table. Where the instruction itself does not trap, the NOP is made to.
 */
__asm__(".macro explore_list name\n"
	".macro \\name operand\n"
	"	.pushsection explore_rtm_sites, \"aw\"\n"
	"	.quad 7777f\n"
	"	.popsection\n"
	"7777:	nop\n"
	"	.purgem \\name\n"
	"	\\name \\operand\n"
	"	explore_list \\name\n"
	".endm\n"
	".endm\n"
	"explore_list xbegin\n"
	"explore_list xend\n"
	"explore_list xabort\n"
	"explore_list xtest\n");

#endif
