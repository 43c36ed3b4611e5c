# SPDX-License-Identifier: GPL-2.0
"""The faults to plant in a copy of the engine, and the test that should catch each first."""

from typing import NamedTuple


class Edit(NamedTuple):
    """Text to put round a snippet that occurs once in a function.

    In the template, "@" is the snippet, and FAULT is true when this fault is on.
    Line breaks and indentation in the snippet do not matter.
    """

    function: str
    snippet: str
    template: str


class Fault(NamedTuple):
    name: str
    test: str
    edits: tuple[Edit, ...]


SKIP = "if (!FAULT) @"
FALSE = "(!FAULT && @)"
TRUE = "(FAULT || @)"


def fault(name: str, test: str, function: str, snippet: str, template: str, *more: Edit) -> Fault:
    return Fault(name, test, (Edit(function, snippet, template), *more))


def stub(name: str, test: str, function: str, result: str = "") -> Fault:
    """The function returns at once. An empty snippet is the start of its body."""
    return fault(name, test, function, "", f"if (FAULT) return {result};@")


FAULTS = (
    # Reading and validating
    fault("no-second-look", "torn_pair",
          "__ktm_sample", "(u64)atomic64_read(record) == *seen", TRUE),
    stub("new-line-unvalidated", "torn_pair", "ktm_versions_unchanged", "true"),
    stub("revalidation-skipped", "torn_pair", "check_reads", "true"),
    fault("single-pass", "opposite_orders", "check_reads", "return clean;",
          "if (FAULT) return true; @"),
    fault("needless-abort", "neighbours", "compare_value", "now.value != entry->value", TRUE),
    fault("snapshot-too-new", "snapshot_moves", "read_clock", "return now;",
          "if (FAULT) now += KTM_EPOCH; @"),
    stub("own-write-unseen", "repeats", "read_in_software", "read_memory(d, addr, size)"),

    # Committing
    stub("commit-unvalidated", "write_skew", "reads_are_current", "true"),
    fault("early-unlock", "torn_pair", "publish", "",
          "if (FAULT) { for (struct ktm_write_entry *e = flight->first; e < flight->end; e++)"
          " if (holds_record(e)) unlock_record(flight, e, version); }@",
          Edit("publish", "unlock_record(", SKIP)),
    fault("unlock-line-by-line", "commit_order", "publish", "ktm_store_entry(entry);",
          "{ @ if (FAULT && holds_record(entry)) unlock_record(flight, entry, version); }",
          Edit("publish", "unlock_record(", SKIP)),
    fault("write-back-out-of-order", "store_order", "publish", "",
          "if (FAULT) ktm_store_entry(flight->end - 1);@"),
    fault("version-unchanged", "three_counters", "ktm_next_version", "return",
          "if (FAULT && newest) return ktm_record_version(newest); @"),
    fault("clock-ignored", "snapshot_moves", "ktm_next_version", "return",
          "if (FAULT) return next; @"),
    fault("commit-interruptible", "interrupt", "ktm_shield", "local_irq_save(flags);",
          "{ @ if (FAULT) local_irq_restore(flags); }"),

    # The gate
    fault("no-escalation", "starvation", "prepare_rerun", "++d->reruns < KTM_OPTIMISTIC_RUNS",
          "(@ || FAULT)"),
    fault("gate-ignored", "weak_gate", "try_commit", "clock & KTM_GATE_CLOSED", FALSE),
    fault("serial-unvalidated", "irrevocable_once",
          "close_and_validate", "!ktm_revalidate(d, NULL)", FALSE),
    stub("gate-interruptible", "interrupt_gate", "masks_interrupts", "false"),

    # Hardware transactions
    fault("late-subscription", "rtm_critical", "ktm_rtm_begin", "subscribe(d);", SKIP,
          Edit("ktm_rtm_end", "xend();", "if (FAULT) subscribe(d); @")),
    fault("hardware-ignores-gate", "rtm_gate",
          "subscribe", "(atomic64_read(&d->domain->clock) & KTM_GATE_CLOSED)", FALSE),
    fault("hardware-ignores-locks", "rtm_reads", "check_record", "record & KTM_LOCKED", FALSE),
    fault("hardware-ignores-marks", "rtm_marks", "check_record", "record & needs_software", FALSE),
    fault("hardware-stamps-nothing", "rtm_writes", "stamp", "atomic64_set(", SKIP),
    fault("hardware-commits-a-cancel", "rtm_cancel", "cancel", "!d->hardware_writes", TRUE),

    # Nesting and early release
    fault("child-not-undone", "child_cancels", "discard", "ktm_cut_writes(", SKIP),
    fault("cancelled-reads-dropped", "child_cancels", "discard", "pop(d, reason);",
          "if (FAULT) ktm_cut_reads(d, level->reads); @"),
    fault("index-keeps-child", "child_index", "ktm_cut_writes", "d->nr_indexed > length", FALSE),
    fault("child-starves", "starving_child", "rerun", "d->reruns++;", SKIP),
    fault("no-marks", "open_prefix_read", "next_record", "next |= KTM_MARKED;", SKIP),
    stub("marks-untouched", "open_prefix_read", "ktm_pass_marks", "true"),
    fault("marks-unchecked-at-commit", "open_prefix_read",
          "footprints_are_untouched", "ktm_footprint_touched(&d->marks)", FALSE),
    stub("write-ignores-marks", "open_prefix_write", "first_marked_by_rival", "NULL"),
    fault("commit-drops-shared-mark", "marks_shared_write",
          "next_record", "(entry->replaced & KTM_MARKED)", FALSE),
    fault("unmarking-drops-shared-mark", "marks_shared_twice",
          "try_to_clear", "ktm_footprint_find(footprint, (unsigned long)record)", FALSE),
    fault("critical-keeps-marks", "open_critical",
          "ktm_leave_serial", "ktm_footprints_touch_all(&d->domain->marks);", SKIP),
    stub("ancestor-overwrites-child", "open_same_word", "overwrite"),
    stub("no-compensation", "compensate_block", "ktm_compensate_all"),
    fault("compensation-order", "compensate_block", "ktm_compensate_all", "",
          "ktm_for_each_action(i, d, 0) if (FAULT && ktm_actions(d)[i].kind == KTM_ACTION_UNDO)"
          " compensate_as_block(d, &ktm_actions(d)[i]);@"),
    fault("abstract-lock-unvalidated", "compensate_block",
          "ktm_abstract_lock", "ktm_revalidate(", SKIP),
    stub("branch-reads-unchecked", "parallel", "same_reads", "true"),
    stub("release-drops-all", "release", "covers", "true"),

    # Critical blocks, locks and privatization
    fault("critical-moves-no-fence", "critical_reader",
          "ktm_go_critical", "ktm_fence_advance(", SKIP,
          Edit("ktm_leave_serial", "ktm_fence_end_critical(", SKIP)),
    stub("fence-unwatched", "critical_reader", "__ktm_fence_is", "true"),
    fault("snapshot-mid-critical", "critical_reader",
          "ktm_take_snapshot", "fence & KTM_FENCE_CRITICAL", FALSE),
    fault("fence-compares-no-values", "critical_reader",
          "check_reads", "fence != d->tx.fence", FALSE),
    stub("critical-not-undone", "critical_cancels", "ktm_undo_writes"),
    fault("no-wait-for-commits", "privatize", "ktm_await_flights", "!(flying & 1)", TRUE),
    stub("no-privatization", "privatize_domain", "ktm_privatize", "0"),
    fault("lock-unvalidated", "spinlock", "take", "ktm_revalidate(", SKIP),
    fault("lock-let-go-early", "spinlock", "let_go", "d->state & KTM_S_CRITICAL", TRUE),
    fault("gate-awaited-under-lock", "lock_and_gate", "ktm_gate_lock", "!ktm_holds_locks(d)", TRUE),

    # Published reads
    stub("long-readers-untold", "published_skew", "ktm_tell_long_readers"),
    stub("published-reads-unchecked", "published_pair", "ktm_published_reads_stand", "true"),
    fault("published-reads-unchecked-at-commit", "published_skew",
          "footprints_are_untouched", "ktm_footprint_touched(&d->long_read)", FALSE),
    fault("publishing-awaits-no-commit", "published_skew",
          "ktm_publish_reads", "ktm_await_flights(", SKIP),
    fault("publishing-compares-no-values", "published_skew", "ktm_publish_reads",
          "__ktm_peek(entry->addr, ktm_read_size(entry)) != entry->value", FALSE),
    fault("critical-spares-long-readers", "published_critical",
          "ktm_leave_serial", "ktm_footprints_touch_all(&d->domain->long_reads);", SKIP),
    fault("hardware-ignores-long-readers", "published_hardware",
          "stamp", "ktm_footprints_exist(&d->domain->long_reads)", FALSE),

    # Waiting
    fault("lost-wake-up", "wait", "start_watching", "ktm_revalidate(d, NULL)", TRUE),
    stub("critical-wakes-nobody", "wait_critical", "ktm_wake_all"),
    stub("watch-dropped", "wait_neighbour", "ktm_record_has_watches", "false"),
    fault("needless-wake-up", "wait_neighbour", "ktm_wake_watchers", "batch = new_batch(waiters);",
          "@ if (FAULT && ktm_has_waiters(waiters))"
          " ktm_wake(d->domain, list_first_entry(&waiters->all, struct ktm_waiter, node), NULL);"),
    stub("wake-up-not-passed-on", "exclusive_unused", "ktm_pass_on"),
    fault("turn-not-owed", "exclusive_bystander",
          "meets_starving_waiter", "watch->owes_turn = true;", SKIP),
    fault("gives-way-to-nobody", "exclusive_*", "start_watching", "turn_is_owed(d)", TRUE),

    # Memory and handlers
    fault("free-without-grace", "free_under_rcu", "ktm_settle_memory",
          "if (keep && action->delay == KTM_DELAY_GRAVE)",
          "if (FAULT && !keep) action->delay = KTM_DELAY_NONE; @"),
    fault("free-without-srcu", "free_sleepable", "bury_alone",
          "call_srcu(", "if (FAULT) call_rcu(&grave->rcu, empty_single); else @"),
    fault("allocation-leaked", "free", "ktm_settle_memory", "keep = committed", "@ || FAULT"),
    fault("cancelled-handler-runs", "handlers", "ktm_actions_discard_child",
          "case KTM_ACTION_ON_COMMIT:", "@ if (FAULT) break; fallthrough;"),
)

# The test that should catch a weakened barrier first, by the function that holds it.
# A barrier that is not here is mutated all the same, and tried against every test.
BARRIER_TESTS = {
    "__ktm_sample": "weak_pair",
    "unlock_record": "weak_pair",
    "ktm_poke": "store_order",
    "read_clock": "weak_snapshot",
    "try_commit": "weak_gate",
    "ktm_gate_close": "weak_gate",
    "ktm_gate_unlock": "irrevocable_effects",
    "ktm_take_off": "privatize*",
    "ktm_land": "privatize*",
    "__ktm_log_read": "weak_pair",
    "ktm_fence_advance": "privatize",
    "ktm_await_flights": "privatize",
    "join_waiters": "*_wait",
    "ktm_publish_reads": "published_weak",
    "ktm_footprints_exist": "published_weak",
    "ktm_fence_end_critical": "weak_critical",
    "ktmo_swap_locator": "objects_weak_pair",
    "ktm_obj_validate": "objects_weak_skew",
    "ktm_read_fence": "weak_critical",
    "acquire": "abstract_lock",
    "ktm_drop_abstract_locks": "abstract_lock",
}

# The same for the other engines. A function that is not here has a barrier that no test
# is known to need, so its mutants are tried only when named.
ENGINE_BARRIER_TESTS = {
    "read_once": "visible_plain_stores",
    "ktm_claims_set": "lp_blind",
    "ktm_claims_overlap": "lp_counter",
    "ktm_claims_trylock": "lp_counter",
    "ktm_claims_commit": "lp_skew",
    "multiversion_commit": "multiversion_wait",
    "strong_wait_for_cpu": "strong_counter",
    "strong_commit": "strong_blind",
    "ktm_vlock_read": "tl2_pair",
    "ktm_vlock_release": "tl2_counter",
    "ktm_vlock_trylock": "tl2_counter",
    "visible_lock_line": "visible_counter",
    "visible_unlock_line": "visible_counter",
    "visible_lock_lines": "visible_gate",
}
