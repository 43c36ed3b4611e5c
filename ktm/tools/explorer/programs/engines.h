/* SPDX-License-Identifier: GPL-2.0 */
/* One test for each engine. */
#ifndef EXPLORE_ENGINES_H
#define EXPLORE_ENGINES_H

#include "../../../core/method.h"
#include "script.h"

#define ENGINE_TEST(id, name, ...) EXPLORE_TEST(id, .config.engine = name, __VA_ARGS__)

#define HYBRID_TESTS(test, ...)								\
	ENGINE_TEST(hybrid_progressive_##test, "hybrid-progressive", __VA_ARGS__);	\
	ENGINE_TEST(hybrid_constant_##test, "hybrid-constant", __VA_ARGS__)

/* Those that have the usual features, or at least critical and irrevocable blocks. */
#define SINGLE_VERSION_TESTS(test, ...)				\
	ENGINE_TEST(tl2_##test, "tl2", __VA_ARGS__);		\
	ENGINE_TEST(lsa_##test, "lsa", __VA_ARGS__);		\
	ENGINE_TEST(visible_##test, "visible", __VA_ARGS__);	\
	ENGINE_TEST(lp_##test, "lp", __VA_ARGS__);		\
	ENGINE_TEST(strong_##test, "strong", __VA_ARGS__);	\
	HYBRID_TESTS(test, __VA_ARGS__)

#define ENGINE_TESTS(test, ...)							\
	ENGINE_TEST(multiversion_##test, "multiversion", __VA_ARGS__);		\
	SINGLE_VERSION_TESTS(test, __VA_ARGS__)

#endif
