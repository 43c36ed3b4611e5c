// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>

MODULE_DESCRIPTION("The history checker, for tests of transactional code");
MODULE_LICENSE("GPL");
