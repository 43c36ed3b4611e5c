/* SPDX-License-Identifier: GPL-2.0 */
#ifndef KTM_VERSION_H
#define KTM_VERSION_H

#include <linux/module.h>

/*
 * For each module that is installed: DKMS replaces only one that has an older
 * version. Kbuild takes it from dkms.conf. Inside a kernel tree there is none.
 */
#ifdef KTM_VERSION
#define KTM_MODULE_VERSION()	MODULE_VERSION(KTM_VERSION)
#else
#define KTM_MODULE_VERSION()
#endif

#endif /* KTM_VERSION_H */
