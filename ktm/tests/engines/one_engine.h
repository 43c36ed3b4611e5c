/* SPDX-License-Identifier: GPL-2.0 */
/* For a suite that is about one engine, and is named after it. */
#ifndef KTM_TESTS_ONE_ENGINE_H
#define KTM_TESTS_ONE_ENGINE_H

#include "../fixture.h"

#define KTM_ONLY_ENGINE(name)								\
	static const void *only_config(KTM_KUNIT_ARGS(const void *prev, char *desc))	\
	{										\
		static const struct ktm_config only = { name };				\
											\
		snprintf(desc, KUNIT_PARAM_DESC_SIZE, "engine=%s", only.engine);	\
		return prev ? NULL : &only;						\
	}

#define KTM_ONLY_CASE(fn)	KUNIT_CASE_PARAM(fn, only_config)

#endif /* KTM_TESTS_ONE_ENGINE_H */
