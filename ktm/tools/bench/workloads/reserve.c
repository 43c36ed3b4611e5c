// SPDX-License-Identifier: GPL-2.0
/*
 * A travel agency, after "vacation" in Minh et al., "STAMP: Stanford Transactional
 * Applications for Multi-Processing". Cars, flights, rooms and customers each have
 * a table. Most operations compare offers and book the cheapest of each kind; some
 * cancel all that a customer holds; the others change prices.
 */
#include "treap.h"

#define KINDS		3
#define ITEMS		4096	/* of each kind */
#define CUSTOMERS	1024
#define OFFERS		2	/* compared for each kind */
#define STOCK		4	/* of each item: few enough that some sell out */
#define FIRST_PRICE	100

enum { BOOKINGS, PRICE_RISES };

struct item {
	long price;
	long booked;
};

struct booking {
	struct item *item;
	struct booking *next;
};

static struct {
	alignas(BENCH_APART) struct treap *items[KINDS];
	struct treap *customers;	/* those who hold a booking; the value is the latest */
} tables;

static struct item *stock;

/* One of the items that @wishes names. */
TM_HELPER struct item *look_up(TM_TX tx, unsigned int kind, unsigned long wishes)
{
	struct treap *node = treap_find(tx, &tables.items[kind], bench_mix(wishes) % ITEMS).node;

	if (node)
		return tm_read(&node->value);
tx_conflict:
	return NULL;
}

TM_HELPER struct item *cheapest(TM_TX tx, unsigned int kind, unsigned long wishes)
{
	struct item *best = NULL;
	long best_price = 0;

	for (unsigned int offer = 0; offer < OFFERS; offer++) {
		struct item *item = look_up(tx, kind, wishes + kind * OFFERS + offer);
		long price;

		if (!item || tm_read(&item->booked) == STOCK)
			continue;
		price = tm_read(&item->price);
		if (!best || price < best_price) {
			best = item;
			best_price = price;
		}
	}
	return best;
tx_conflict:
	return NULL;
}

static TM_PURE void fill_booking(struct booking *booking, struct item *item, struct booking *next)
{
	*booking = (struct booking){ item, next };
}

TM_HELPER long book_trip(TM_TX tx, long customer, unsigned long wishes)
{
	struct treap *known = treap_find(tx, &tables.customers, customer).node;
	struct booking *latest = known ? tm_read(&known->value) : NULL;
	long made = 0;

	for (unsigned int kind = 0; kind < KINDS; kind++) {
		struct item *item = cheapest(tx, kind, wishes);
		struct booking *booking;

		if (!item)
			continue;
		tm_write(&item->booked, tm_read(&item->booked) + 1);
		booking = tm_alloc(sizeof(*booking));
		fill_booking(booking, item, latest);
		latest = booking;
		made++;
	}
	if (made && known)
		tm_write(&known->value, latest);
	else if (made)
		treap_insert(tx, &tables.customers, customer, latest);
	return made;
tx_conflict:
	return 0;
}

TM_HELPER long cancel_all(TM_TX tx, long customer)
{
	struct treap_place place = treap_find(tx, &tables.customers, customer);
	struct booking *booking, *next;
	long cancelled = 0;

	if (!place.node)
		return 0;
	for (booking = tm_read(&place.node->value); booking; booking = next) {
		struct item *item = tm_read(&booking->item);

		tm_write(&item->booked, tm_read(&item->booked) - 1);
		next = tm_read(&booking->next);
		tm_free(booking);
		cancelled++;
	}
	treap_unlink(tx, place.link, place.node);
tx_conflict:
	return cancelled;
}

TM_HELPER void raise_prices(TM_TX tx, unsigned long wishes)
{
	for (unsigned int kind = 0; kind < KINDS; kind++) {
		struct item *item = look_up(tx, kind, wishes + kind);

		if (item)
			tm_write(&item->price, tm_read(&item->price) + 1);
	}
tx_conflict:
	return;
}

static long book(long customer, unsigned long wishes)
{
	long made = 0;

	tm_atomic(TM_UPDATE, made = book_trip(tx, customer, wishes));
	return made;
}

static long cancel(long customer)
{
	long cancelled = 0;

	tm_atomic(TM_UPDATE, cancelled = cancel_all(tx, customer));
	return cancelled;
}

static long reprice(unsigned long wishes)
{
	tm_atomic(TM_UPDATE, raise_prices(tx, wishes));
	return KINDS;
}

static void add_item(unsigned int kind, long key, struct item *item)
{
	item->price = FIRST_PRICE;
	tm_atomic(TM_UPDATE, treap_insert(tx, &tables.items[kind], key, item));
}

static void setup(struct bench_thread *thread)
{
	stock = bench_zalloc(KINDS * ITEMS, sizeof(*stock));
	for (unsigned int i = 0; i < KINDS * ITEMS; i++)
		add_item(i / ITEMS, i % ITEMS, &stock[i]);
}

static void run(struct bench_thread *thread, unsigned int ops)
{
	while (ops--) {
		unsigned long bits = bench_random(&thread->random);
		long customer = bench_below(bits >> 32, CUSTOMERS);
		unsigned int percent = bench_below(bits, 100);

		if (percent < 70)
			thread->tally[BOOKINGS] += book(customer, bits);
		else if (percent < 90)
			thread->tally[BOOKINGS] -= cancel(customer);
		else
			thread->tally[PRICE_RISES] += reprice(bits);
	}
}

/* Give back to the items what the customers hold, and count it. */
static long return_bookings(const struct treap *customer)
{
	long count = 0;

	if (!customer)
		return 0;
	for (struct booking *booking = customer->value; booking; booking = booking->next) {
		booking->item->booked--;
		count++;
	}
	return count + return_bookings(customer->left) + return_bookings(customer->right);
}

static bool check(void)
{
	long oversold = 0, unaccounted = 0, rises = 0, held;

	for (unsigned int i = 0; i < KINDS * ITEMS; i++) {
		oversold += stock[i].booked > STOCK;
		rises += stock[i].price - FIRST_PRICE;
	}
	held = return_bookings(tables.customers);
	for (unsigned int i = 0; i < KINDS * ITEMS; i++)
		unaccounted += stock[i].booked != 0;
	return bench_expect("bookings", held, bench_tally(BOOKINGS)) &&
	       bench_expect("items oversold", oversold, 0) &&
	       bench_expect("items whose count is not what customers hold", unaccounted, 0) &&
	       bench_expect("price rises", rises, bench_tally(PRICE_RISES));
}

static const struct bench_workload agency[] = {
	{ "reserve", "applications", "Reservations over four tables: book, cancel, change prices",
	  .batch = 32, .setup = setup, .run = run, .check = check },
};

BENCH_REGISTER(workloads, agency)
