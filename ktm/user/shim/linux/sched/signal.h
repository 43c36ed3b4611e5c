/* SPDX-License-Identifier: GPL-2.0 */
#include <signal.h>
#include <linux/sched.h>
