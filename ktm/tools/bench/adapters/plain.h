/* SPDX-License-Identifier: GPL-2.0 */
/* What the adapters that need no call for an access have in common. */
#include <stdlib.h>

#include "between.h"

#define tm_read(ptr)		(*(ptr))
#define tm_write(ptr, value)	(*(ptr) = (value))
#define tm_alloc(size)		malloc(size)
#define tm_free(ptr)		free(ptr)
