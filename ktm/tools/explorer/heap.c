// SPDX-License-Identifier: GPL-2.0
/*
 * Slab and per-CPU memory, and the snapshot that each run starts from.
 *
 * No address is used twice in a run, so any shared access to freed memory is caught.
 * So is one by a thread to which the object was never properly published.
 */
#include <linux/slab.h>

#include "trail.h"

#define LINE		L1_CACHE_BYTES
#define HEAP_LINES	16384
#define POISON		0x6b
/* Larger objects are tables of records, which only shared accesses change. */
#define LARGEST_OBJECT	65536
#define DYNAMIC_PERCPU	1024

/* Fills the line before its object. */
struct header {
	unsigned int size;
	unsigned int birth;	/* from views_allocation() */
	bool freed;
};

struct kmem_cache {
	unsigned int size;
	void (*ctor)(void *object);
};

extern char __start_explore_data[], __stop_explore_data[];
extern char __start_ktm_percpu[], __stop_ktm_percpu[], _end[];

static char heap[HEAP_LINES][LINE] __aligned(LINE);
static u16 header_line[HEAP_LINES];
static unsigned int lines_used __explore_data;
static void *saved_data, *saved_heap;

static DEFINE_PER_CPU_ALIGNED(char [DYNAMIC_PERCPU], dynamic_percpu);
static unsigned int dynamic_used __explore_data;

bool heap_bypassed;
__thread struct shim_cpu shim_cpu;
unsigned long shim_percpu_offsets[NR_CPUS];
unsigned int shim_cpus_seen = NR_MACHINE_CPUS;

static struct header *header_of(const void *addr)
{
	unsigned long line = ((unsigned long)addr - (unsigned long)heap) / LINE;

	return line < lines_used ? (struct header *)heap[header_line[line]] : NULL;
}

void heap_check_access(const void *addr)
{
	const struct header *header = header_of(addr);

	if (!header)
		return;
	if (header->freed)
		explore_fail("an access to %p, which has been freed", addr);
	if ((unsigned long)addr - (unsigned long)header - LINE >= header->size)
		explore_fail("an access to %p, outside its object", addr);
	if (!views_could_know(header->birth))
		explore_fail("an access to %p, which was published with no barrier", addr);
}

/* Is @addr in a variable, per-CPU or not, rather than in memory that was allocated? */
bool is_variable(const void *addr)
{
	for (unsigned int cpu = 0; cpu < NR_MACHINE_CPUS; cpu++) {
		const char *template = addr - shim_percpu_offsets[cpu];

		if (template >= __start_ktm_percpu && template < __stop_ktm_percpu)
			return (unsigned long)(template - dynamic_percpu) >= DYNAMIC_PERCPU;
	}
	return (const char *)addr < _end && !header_of(addr);
}

bool explore_freed(const void *object)
{
	return header_of(object) && header_of(object)->freed;
}

static void *carve(size_t size)
{
	unsigned int first = lines_used, lines = 1 + DIV_ROUND_UP(size, LINE);

	if (lines >= HEAP_LINES - first)
		explore_fail("the test needs more than %zu bytes of heap", sizeof(heap));
	while (lines--)
		header_line[lines_used++] = first;
	*(struct header *)heap[first] = (struct header){ size, views_allocation() };
	return heap[first + 1];
}

static bool allocation_fails(gfp_t gfp)
{
	return in_run() && explore_test->failing_allocations && !(gfp & __GFP_NOFAIL) &&
	       choose(CHOICE_ACCIDENT, 2);
}

void *kmalloc(size_t size, gfp_t gfp)
{
	if (heap_bypassed || (size > LARGEST_OBJECT && !in_run()))
		return calloc(1, size);
	might_sleep_if(gfpflags_allow_blocking(gfp));
	if (allocation_fails(gfp)) {
		narrate(__builtin_return_address(0), "an allocation fails");
		return NULL;
	}
	return memset(carve(size), gfp & __GFP_ZERO ? 0 : POISON, size);
}

void *kvmalloc(size_t size, gfp_t gfp)
{
	return kmalloc(size, gfp);
}

void kfree(const void *ptr)
{
	struct header *header = header_of(ptr);

	if (!header) {
		free((void *)ptr);
		return;
	}
	if (header->freed || ptr != (void *)header + LINE)
		explore_fail("a bad or repeated free of %p", ptr);
	header->freed = true;
	memset((void *)ptr, POISON, header->size);
}

size_t ksize(const void *ptr)
{
	return header_of(ptr) ? header_of(ptr)->size : 0;
}

void kfree_bulk(size_t count, void **objects)
{
	while (count--)
		kfree(objects[count]);
}

char *kstrdup(const char *text, gfp_t gfp)
{
	char *copy = text ? kmalloc(strlen(text) + 1, gfp) : NULL;

	return copy ? memcpy(copy, text, strlen(text) + 1) : NULL;
}

struct kmem_cache *kmem_cache_create(const char *name, unsigned int size, unsigned int align,
				     unsigned int flags, void (*ctor)(void *object))
{
	struct kmem_cache *cache = kmalloc(sizeof(*cache), GFP_KERNEL);

	if (cache)
		*cache = (struct kmem_cache){ size, ctor };
	return cache;
}

void kmem_cache_destroy(struct kmem_cache *cache)
{
	kfree(cache);
}

unsigned int kmem_cache_size(struct kmem_cache *cache)
{
	return cache->size;
}

void *kmem_cache_alloc(struct kmem_cache *cache, gfp_t gfp)
{
	void *object = kmalloc(cache->size, gfp);

	if (object && cache->ctor)
		cache->ctor(object);
	return object;
}

void kmem_cache_free(struct kmem_cache *cache, void *object)
{
	kfree(object);
}

/* Runs when ktm is loaded, before main(). */
void shim_cpu_up(void)
{
	static struct task_struct boot_task;
	size_t size = (unsigned long)__stop_ktm_percpu - (unsigned long)__start_ktm_percpu;

	for (unsigned int cpu = 0; cpu < NR_MACHINE_CPUS; cpu++) {
		void *unit = memcpy(carve(size), __start_ktm_percpu, size);

		shim_percpu_offsets[cpu] = (unsigned long)unit - (unsigned long)__start_ktm_percpu;
	}
	shim_cpu.percpu_offset = shim_percpu_offsets[BOOT_CPU];
	shim_cpu.task = &boot_task;
	shim_cpu.number = BOOT_CPU;
}

static void __attribute__((__constructor__(101))) boot(void)
{
	shim_this_cpu();
}

unsigned int num_online_cpus(void)
{
	return NR_MACHINE_CPUS;
}

void *__alloc_percpu(size_t size, size_t align)
{
	void *start = dynamic_percpu + dynamic_used;

	dynamic_used += ALIGN(size, LINE);
	if (dynamic_used > DYNAMIC_PERCPU)
		explore_fail("the test needs more than %u bytes for each CPU", DYNAMIC_PERCPU);
	return start;
}

/* Like the heap, this memory comes back with the snapshot. */
void free_percpu(void *ptr)
{
}

static size_t data_size(void)
{
	return (unsigned long)__stop_explore_data - (unsigned long)__start_explore_data;
}

static void *duplicate(const void *source, size_t size)
{
	void *copy = malloc(size);

	if (!copy)
		explore_fail("out of memory");
	return memcpy(copy, source, size);
}

void machine_save(void)
{
	saved_data = duplicate(__start_explore_data, data_size());
	saved_heap = duplicate(heap, LINE * lines_used);
}

void machine_restore(void)
{
	memory_undo_stores();
	memcpy(__start_explore_data, saved_data, data_size());
	memcpy(heap, saved_heap, LINE * lines_used);
}
