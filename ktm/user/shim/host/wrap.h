/* SPDX-License-Identifier: GPL-2.0 */
/* The names that the linker's option --wrap gives to a wrapper, and to what it wraps. */
#ifndef _SHIM_HOST_WRAP_H
#define _SHIM_HOST_WRAP_H

/* Both get the type of @name, so that a change of that cannot go unnoticed. */
#define WRAP(name)	typeof(name) __wrap_##name, __real_##name

/* The same for a function of the shim, which has a prefix in the object file. */
#define WRAP_SHIM(name)								\
	typeof(name) wrap_##name __asm__("__wrap_ktm_shim_" #name),		\
		     real_##name __asm__("__real_ktm_shim_" #name)

#endif
