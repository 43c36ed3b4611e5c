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
    stub("revalidation-skipped", "torn_pair", "ktm_check_reads", "true"),
    fault("single-pass", "opposite_orders", "ktm_check_reads", "return clean;",
          "if (FAULT) return true; @"),
    fault("needless-abort", "neighbours", "ktm_compare_value", "now.value != entry->value", TRUE),
    fault("snapshot-too-new", "snapshot_moves", "ktm_clock_read", "return now;",
          "if (FAULT) now += KTM_EPOCH; @"),
    stub("own-write-unseen", "repeats", "ktm_read_past_filter", "ktm_read_memory(d, addr, size)"),

    # Committing
    stub("commit-unvalidated", "write_skew", "ktm_reads_are_current", "true"),
    fault("early-unlock", "torn_pair", "ktm_store_and_unlock", "",
          "if (FAULT) { for (struct ktm_write_entry *e = set->first; e < set->end; e++)"
          " if (ktm_holds_record(e)) ktm_unlock_record(set, e, version); }@",
          Edit("ktm_store_and_unlock", "ktm_unlock_record(", SKIP)),
    fault("unlock-line-by-line", "commit_order", "ktm_store_and_unlock", "ktm_store_entry(entry);",
          "{ @ if (FAULT && ktm_holds_record(entry)) ktm_unlock_record(set, entry, version); }",
          Edit("ktm_store_and_unlock", "ktm_unlock_record(", SKIP)),
    fault("write-back-out-of-order", "store_order", "ktm_store_and_unlock", "",
          "if (FAULT) ktm_store_entry(set->end - 1);@"),
    fault("version-unchanged", "three_counters", "ktm_next_version", "return",
          "if (FAULT && newest) return ktm_record_version(newest); @"),
    fault("clock-ignored", "snapshot_moves", "ktm_next_version", "return",
          "if (FAULT) return next; @"),
    fault("commit-interruptible", "interrupt", "ktm_nopreempt_begin", "local_irq_save(flags);",
          "{ @ if (FAULT) local_irq_restore(flags); }"),

    # The gate
    fault("no-escalation", "starvation", "ktm_pace_rerun", "++d->reruns < KTM_OPTIMISTIC_RUNS",
          "(@ || FAULT)"),
    fault("gate-ignored", "weak_gate",
          "ktm_flight_cleared", "flight->clock & KTM_GATE_CLOSED", FALSE),
    fault("serial-unvalidated", "irrevocable_once",
          "ktm_close_and_validate", "!ktm_validate(d)", FALSE),
    stub("gate-interruptible", "interrupt_gate", "ktm_masks_interrupts", "false"),

    # Hardware transactions
    fault("late-subscription", "rtm_critical",
          "ktm_hardware_begin", "ktm_hardware_subscribe(d);", SKIP,
          Edit("ktm_hardware_commit", "xend();", "if (FAULT) ktm_hardware_subscribe(d); @")),
    fault("hardware-ignores-gate", "rtm_gate",
          "ktm_hardware_subscribe", "ktm_gate_is_closed(d->domain)", FALSE),
    fault("hardware-ignores-locks", "rtm_reads", "ktm_check_record", "record & KTM_LOCKED", FALSE),
    fault("hardware-ignores-marks", "rtm_marks",
          "ktm_check_record", "record & needs_software", FALSE),
    fault("hardware-stamps-nothing", "rtm_writes",
          "ktm_records_hardware_write", "atomic64_set(", SKIP),
    fault("hardware-commits-a-cancel", "rtm_cancel",
          "ktm_leave_hardware", "ktm_hardware_part(d)->writes", FALSE),

    # Nesting and early release
    fault("child-not-undone", "child_cancels", "ktm_child_discard", "ktm_cut_writes(", SKIP),
    fault("cancelled-reads-dropped", "child_cancels",
          "ktm_child_discard", "ktm_level_pop(d, reason);",
          "if (FAULT) ktm_cut_reads(&d->logs, level->reads); @"),
    fault("index-keeps-child", "child_index",
          "ktm_cut_writes", "logs->write_index.end > length", FALSE),
    fault("child-starves", "starving_child", "ktm_child_rerun", "d->reruns++;", SKIP),
    fault("no-marks", "open_prefix_read", "ktm_next_record", "next |= KTM_MARKED;", SKIP),
    stub("marks-untouched", "open_prefix_read", "ktm_pass_marks", "true"),
    fault("marks-unchecked-at-commit", "open_prefix_read",
          "ktm_footprints_untouched", "ktm_footprint_touched(&part->marks)", FALSE),
    stub("write-ignores-marks", "open_prefix_write", "ktm_first_marked_by_rival", "NULL"),
    fault("commit-drops-shared-mark", "marks_shared_write",
          "ktm_next_record", "(entry->replaced & KTM_MARKED)", FALSE),
    fault("unmarking-drops-shared-mark", "marks_shared_twice",
          "ktm_try_to_clear_mark", "ktm_footprint_find(footprint, (unsigned long)record)", FALSE),
    fault("critical-keeps-marks", "open_critical",
          "ktm_records_resume", "ktm_footprints_touch_all(&domain->marks);", SKIP),
    stub("ancestor-overwrites-child", "open_same_word", "ktm_overwrite"),
    stub("no-compensation", "compensate_block", "ktm_compensate_all"),
    fault("compensation-order", "compensate_block", "ktm_compensate_all", "",
          "ktm_for_each_action(i, &d->logs, 0)"
          " if (FAULT && ktm_actions(&d->logs)[i].kind == KTM_ACTION_UNDO)"
          " ktm_compensate_as_block(d, &ktm_actions(&d->logs)[i]);@"),
    fault("abstract-lock-unvalidated", "compensate_block",
          "ktm_abstract_lock", "ktm_validate_in_body(", SKIP),
    stub("branch-reads-unchecked", "parallel", "ktm_branch_reads_match", "true"),
    stub("release-drops-all", "release", "ktm_covers_read", "true"),

    # Critical blocks, locks and privatization
    fault("critical-moves-no-fence", "critical_reader",
          "ktm_fence_hold", "ktm_fence_advance(", SKIP,
          Edit("ktm_gate_unlock", "ktm_fence_release(", SKIP)),
    stub("fence-unwatched", "critical_reader", "__ktm_fence_is", "true"),
    fault("snapshot-mid-critical", "critical_reader",
          "ktm_take_snapshot", "fence & KTM_FENCE_CRITICAL", FALSE),
    fault("fence-compares-no-values", "critical_reader",
          "ktm_check_reads", "fence != d->tx.fence", FALSE),
    stub("critical-not-undone", "critical_cancels", "ktm_critical_discard"),
    fault("no-wait-for-commits", "privatize", "ktm_await_flights", "!(number & 1)", TRUE),
    stub("no-privatization", "privatize_domain", "ktm_privatize"),
    fault("lock-unvalidated", "spinlock", "ktm_take_lock", "ktm_validate_in_body(", SKIP),
    fault("lock-let-go-early", "spinlock", "ktm_unlock_early", "ktm_is_critical(d)", TRUE),
    fault("gate-awaited-under-lock", "lock_and_gate", "ktm_gate_lock", "!ktm_holds_locks(d)", TRUE),

    # Published reads
    stub("long-readers-untold", "published_skew", "ktm_tell_long_readers"),
    stub("published-reads-unchecked", "published_pair", "ktm_published_reads_stand", "true"),
    fault("published-reads-unchecked-at-commit", "published_skew",
          "ktm_footprints_untouched", "ktm_footprint_touched(&part->long_read)", FALSE),
    fault("publishing-awaits-no-commit", "published_skew",
          "ktm_publish_reads", "ktm_await_flights(", SKIP),
    fault("publishing-compares-no-values", "published_skew", "ktm_publish_reads",
          "ktm_read_changed(entry)", FALSE),
    fault("critical-spares-long-readers", "published_critical",
          "ktm_records_resume", "ktm_footprints_touch_all(&domain->long_reads);", SKIP),
    fault("hardware-ignores-long-readers", "published_hardware",
          "ktm_records_hardware_write", "ktm_footprints_exist(&d->domain->long_reads)", FALSE),

    # Waiting
    fault("lost-wake-up", "wait", "ktm_start_watching", "ktm_validate(d)", TRUE),
    stub("critical-wakes-nobody", "wait_critical", "ktm_wake_all"),
    stub("watch-dropped", "wait_neighbour", "ktm_record_has_watches", "false"),
    fault("needless-wake-up", "wait_neighbour",
          "ktm_wake_watchers", "batch = ktm_new_wake_batch(waiters);",
          "@ if (FAULT && ktm_has_waiters(waiters))"
          " ktm_wake(d->domain, list_first_entry(&waiters->all, struct ktm_waiter, node), NULL);"),
    stub("wake-up-not-passed-on", "exclusive_unused", "ktm_pass_on"),
    fault("turn-not-owed", "exclusive_bystander",
          "ktm_meets_starving_waiter", "watch->owes_turn = true;", SKIP),
    fault("gives-way-to-nobody", "exclusive_*", "ktm_start_watching", "ktm_turn_is_owed(d)", TRUE),

    # Memory and handlers
    fault("free-without-grace", "free_under_rcu", "ktm_settle_memory",
          "if (keep && action->delay == KTM_DELAY_CALLBACK)",
          "if (FAULT && !keep) action->delay = KTM_DELAY_NONE; @"),
    fault("free-without-srcu", "free_sleepable", "ktm_defer_alone",
          "call_srcu(", "if (FAULT) call_rcu(&deferred->rcu, ktm_deferred_free); else @"),
    fault("allocation-leaked", "free", "ktm_settle_memory", "keep = committed", "@ || FAULT"),
    fault("cancelled-handler-runs", "handlers", "ktm_actions_discard_child",
          "case KTM_ACTION_ON_COMMIT:", "@ if (FAULT) break; fallthrough;"),
)

# The test that should catch a weakened barrier first, by the function that holds it.
# A barrier that is not here is mutated all the same, and tried against every test.
BARRIER_TESTS = {
    "__ktm_sample": "weak_pair",
    "ktm_unlock_record": "weak_pair",
    "__ktm_poke": "store_order",
    "ktm_clock_read": "weak_snapshot",
    "ktm_commit_locked": "weak_gate",
    "ktm_flight_cleared": "weak_gate",
    "ktm_gate_close": "weak_gate",
    "ktm_gate_unlock": "irrevocable_effects",
    "ktm_flight_begin": "privatize*",
    "ktm_flight_end": "privatize*",
    "ktm_fence_advance": "privatize",
    "ktm_await_flights": "privatize",
    "ktm_observer_add": "*_wait",
    "ktm_publish_reads": "published_weak",
    "ktm_footprints_exist": "published_weak",
    "ktm_fence_release": "weak_critical",
    "ktmo_swap_locator": "objects_weak_pair",
    "ktm_obj_validate": "objects_weak_skew",
    "ktm_fence_read": "weak_critical",
    "ktm_abstract_trylock": "abstract_lock",
    "ktm_drop_abstract_locks": "abstract_lock",
}

# The same for the other engines. A function that is not here has a barrier that no test
# is known to need, so its mutants are tried only when named.
ENGINE_BARRIER_TESTS = {
    "ktm_try_to_read": "visible_plain_stores",
    "ktm_claims_set": "lp_blind",
    "ktm_claims_overlap": "lp_counter",
    "ktm_claims_trylock": "lp_counter",
    "ktm_claims_commit": "lp_skew",
    "multiversion_begin": "multiversion_stale_line",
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
