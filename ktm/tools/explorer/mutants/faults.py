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
    stub("own-write-unseen", "mixed_sizes", "ktm_read_past_filter",
         "ktm_read_memory(d, addr, size)"),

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

    # The locked method
    fault("locked-misses-own-write", "locked_own_writes",
          "__ktm_log_write", "tx->plain_reads = 0;", SKIP),
    fault("locked-stores-in-place", "locked_cancel_unseen",
          "__ktm_open_pinned", "tx->stored = flags & KTM_CRITICAL;", "@ tx->direct |= FAULT;"),
    fault("locked-write-back-out-of-order", "locked_store_order", "ktm_locked_store", "",
          "if (FAULT) ktm_store_entry(d->tx.write_next - 1);@"),
    stub("locked-open-child-lost", "locked_open", "ktm_locked_commit_open", "true"),
    fault("locked-holder-lets-fence-go", "locking_reader",
          "ktm_gate_unlock", "!ktm_is_locked(d->domain)", TRUE),
    fault("locked-reads-unbounded", "leaving_many_reads",
          "ktm_locked_read", "!d->tx.stored", FALSE),
    fault("locked-own-reads-unbounded", "leaving_many_own_reads",
          "ktm_read_diverted", "d->hold == KTM_HOLD_FENCE", FALSE),
    fault("locked-writes-unbounded", "leaving_many_writes",
          "ktm_make_room_to_write", "capacity >= KTM_LOCKED_ACCESSES", FALSE),
    fault("locked-waits-on-nothing", "leaving_wait",
          "ktm_discard_or_wait", "ktm_locked_leave(d);", SKIP),
    fault("locked-critical-child-reruns", "locked_critical_long",
          "ktm_go_critical", "d->tx.stored = true;", SKIP),
    fault("pinned-critical-reruns", "locked_critical_long",
          "__ktm_open_pinned", "tx->stored = flags & KTM_CRITICAL;", "@ tx->stored &= !FAULT;"),
    fault("pinned-commits-a-cancel", "locked_cancel_unseen",
          "__ktm_block_end", "if (unlikely(ret < 0)", "@ && !(FAULT && (d->state & KTM_S_PINNED))"),
    fault("pinned-keeps-writes", "locked_mixed_sizes",
          "ktm_write_back_pinned", "ktm_empty_writes(", SKIP),
    fault("pinned-writes-undo-log-back", "locked_nofail_child",
          "ktm_write_back_pinned", "!ktm_is_critical(d)", TRUE),
    fault("pinned-frees-nothing", "locked_free",
          "__ktm_end_pinned", "ktm_commit_memory(d)", FALSE),
    fault("pinned-masking-uncounted", "locked_masking_begins",
          "ktm_attempt_start", "ktm_unpin_enclosing(", SKIP),
    fault("manual-end-unmasks-pinned", "locked_masking_ends",
          "ktm_check_manual", "ktm_unpin_enclosing(", SKIP),
    fault("contexts-share-pinned", "locked_two_domains", "ktm_begin_locked",
          "tx = __this_cpu_read(ktm_pinned_for(domain));",
          "@ if (FAULT && !tx) tx = this_cpu_read(__ktm_pinned[KTM_CTX_TASK]);",
          Edit("__ktm_unpin", "", "if (FAULT) this_cpu_write(__ktm_pinned[KTM_CTX_TASK], NULL);@")),

    # Switching to it and from it
    fault("locking-awaits-no-commit", "locking_writer", "ktm_fence_advance", "ktm_await_flights(",
          "if (!FAULT || READ_ONCE(domain->mode) != KTM_MODE_DRAINING) @"),
    stub("locking-ignores-waiters", "locking_wait", "ktm_needs_records", "false"),
    fault("locking-misses-new-waiter", "locking_wait",
          "__ktm_lock_domain", "if (ktm_needs_records(domain)", "@ && !FAULT"),
    fault("locking-hides-a-body", "locking_inside_block",
          "__ktm_lock_domain", "|| ktm_anyone_in_body(domain)", "@ && !FAULT"),
    fault("draining-skips-fence", "locking_*privatize",
          "ktm_fence_step", "KTM_MODE_LOCKED", "(FAULT ? KTM_MODE_DRAINING : @)"),
    fault("attempt-ends-no-mode", "unlocking_reader",
          "ktm_gate_acquired", "ktm_is_locked(d->domain)", FALSE),
    fault("unlocking-puts-fence-back", "locking_reader",
          "ktm_leave_locked_mode", "ktm_fence_release(",
          "if (FAULT) atomic64_sub(KTM_FENCE_CRITICAL, ktm_fence(d->domain)); else @"),
    fault("block-joins-ended-mode", "unlocking_trial_reader",
          "ktm_try_locked", "!ktm_is_locked(d->domain)", FALSE),
    fault("pinned-joins-ended-mode", "unlocking_*",
          "ktm_begin_locked", "!ktm_is_locked(domain)", FALSE),
    fault("queued-joins-ended-mode", "unlocking_*",
          "ktm_join_carefully", "ktm_is_locked(domain)", TRUE),
    fault("loads-outlive-lock", "unlocking_descriptor",
          "ktm_update_limits", "d->hold < KTM_HOLD_FENCE", FALSE),
    fault("irrevocable-opens-gate", "leaving_irrevocable", "ktm_leave_locked_mode",
          "d->hold = KTM_HOLD_SERIAL;", "{ @ if (FAULT) ktm_gate_open(d->domain); }"),
    fault("irrevocable-shows-open-child", "leaving_open_irrevocable",
          "ktm_go_irrevocable", "(d->state & KTM_S_OPENED)", FALSE),
    fault("unlogged-reads-invalidated", "leaving_irrevocable_manual",
          "ktm_would_invalidate", "holder->state & KTM_S_LOCKED", FALSE),
    fault("no-eviction", "leaving_manual_inside",
          "ktm_cannot_evict", "holder->hold != KTM_HOLD_FENCE", TRUE),
    fault("evicted-goes-on", "leaving_manual_*", "ktm_gate_evict", "ktm_fail(", SKIP),
    fault("evicted-stays-masked", "leaving_manual_inside",
          "ktm_attempt_unlock", "d->state & KTM_S_EVICTED", FALSE),
    fault("evicted-pinned-preemptible", "leaving_manual_commit",
          "ktm_gate_evict", "preempt_disable();", SKIP),

    # KTM_NOFAIL
    fault("nofail-reruns-after-storing", "locked_nofail_long",
          "ktm_locked_read", "!d->tx.stored", TRUE),
    fault("nofail-reruns-after-unlocking", "nofail_final_free",
          "ktm_make_final", "d->tx.stored = true;", SKIP),
    fault("nofail-child-stores-directly", "locked_nofail_child",
          "ktm_update_limits", "!logs->level", TRUE),
    fault("nofail-child-unlogged", "locked_nofail_child",
          "ktm_critical_can_cancel", "d->logs.level", FALSE),
    fault("nofail-runs-out-of-log", "nofail_no_memory",
          "ktm_rerun_or_fail", "(d->flags & KTM_NOFAIL)", FALSE),
    fault("nofail-has-no-spare", "nofail_no_descriptor",
          "ktm_transaction_new", "!d && (flags & KTM_NOFAIL)", FALSE),
    stub("nofail-free-leaked", "nofail_unlink*", "ktm_reclaim_unlogged"),

    # Updates, claims and references
    fault("update-not-atomic", "update_lock_free", "ktm_fetch_add", "",
          "if (FAULT && size == 4) { u32 old = atomic_read(addr);"
          " atomic_set_release(addr, old + operand); return old; }@"),
    fault("updates-clash", "tl2_updates_commute",
          "ktm_write_clash", "entry->op == KTM_OP_STORE", TRUE),
    fault("claim-unchecked", "bit_race", "ktm_claim_bit", "!ktm_bit_is_as_claimed(entry, word)",
          FALSE),
    fault("lost-claim-keeps-stores", "bit_race", "ktm_carry_out_log", "while (entry-- > first",
          "@ && !FAULT"),
    fault("lost-claim-commits", "bit_race", "ktm_write_back_updates", "ktm_lose_race(d);", SKIP),
    fault("unchanged-bit-unordered", "pending_flag",
          "__ktm_test_and_assign_bit", "(ktm_level_flags(d) & KTM_READ_ONLY)", TRUE),
    fault("dead-object-got", "get_last_put",
          "ktm_carry_out", "refcount_inc_not_zero(target)", "(@ || FAULT)"),
    stub("gets-overtaken", "get_two", "ktm_must_not_be_overtaken", "false"),
    fault("dead-object-unvalidated", "get_one",
          "__ktm_refcount_inc_not_zero", "ktm_validate_in_body(", SKIP),
    stub("touch-ignored", "reuse_read", "__ktm_touch"),
    fault("touch-saves-one-byte", "multiversion_reuse_read",
          "__ktm_touch", "& KTM_READERS_COMMIT", "@ && !FAULT"),
    fault("seqcount-goes-back", "seqcount_cancelled", "ktm_take_back", "case KTM_OP_STEP:",
          "@ if (FAULT) operand = -operand;"),
    fault("addition-wakes-nobody", "update_wakes", "ktm_report_write", "ktm_adds(write)", FALSE),

    # The change of table
    fault("old-table-stays-open", "growing_*", "ktm_table_install",
          "domain->table.size = domain->growth.full_size;",
          "@ if (FAULT) atomic64_sub(KTM_FENCE_CRITICAL, ktm_fence(domain));"),
    fault("waiters-keep-old-table", "growing_wait", "ktm_grow_table", "if (grown", "@ && !FAULT"),
    fault("waiter-misses-new-table", "growing_wait",
          "ktm_start_watching", "d->tx.table.records == records", TRUE),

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
    stub("write-ignores-marks", "marks_shared_write", "ktm_first_marked_by_rival", "NULL"),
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
    fault("committer-unlisted", "roll_call_first", "ktm_flight_begin", "cpumask_set_cpu(", SKIP),
    fault("committers-forgotten-early", "roll_call_*", "ktm_fence_hold", "",
          "if (FAULT) ktm_forget_committers(d->domain);@"),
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
    fault("free-without-grace", "free_under_rcu", "__ktm_settle_memory",
          "if (keep && action->delay == KTM_DELAY_CALLBACK)",
          "if (FAULT && !keep) action->delay = KTM_DELAY_NONE; @"),
    fault("free-without-srcu", "free_sleepable", "ktm_defer_alone",
          "call_srcu(", "if (FAULT) call_rcu(&deferred->rcu, ktm_deferred_free); else @"),
    fault("batched-free-without-grace", "*free*", "ktm_reclaim_at_once",
          "open->memory[open->count++] = memory;", "if (FAULT) kfree(memory); else @"),
    fault("allocation-leaked", "free", "__ktm_settle_memory", "keep = committed", "@ || FAULT"),
    fault("cancelled-handler-runs", "handlers", "ktm_actions_discard_child",
          "case KTM_ACTION_ON_COMMIT:", "@ if (FAULT) break; fallthrough;"),
)

# The test that should catch a weakened barrier first, by the function that holds it.
# A barrier that is not here is mutated all the same, and tried against every test.
BARRIER_TESTS = {
    "__ktm_sample": "weak_pair",
    "ktm_unlock_record": "weak_pair",
    "": "store_order",  # __ktm_store_as(), which is a macro
    "__ktm_goes_plain": "plain_helper_order",
    "ktm_fetch_add": "update_order",
    "ktm_fetch_or": "update_order",
    "ktm_fetch_andnot": "update_order",
    "ktm_claim_bit": "bit_order_*",
    "ktm_table_fetch": "growing_*",
    "ktm_clock_read": "weak_snapshot",
    "ktm_commit_locked": "weak_gate",
    "ktm_flight_cleared": "weak_gate",
    "__ktm_gate_close": "weak_gate",
    "ktm_set_mode": "locking_*privatize",
    "ktm_fence_step": "locking_*privatize",
    "ktm_quiesce": "unlocking_lockless_heir",
    "ktm_gate_open": "irrevocable_effects",
    "ktm_flight_begin": "privatize*",
    "ktm_flight_end": "privatize*",
    "ktm_fence_advance": "privatize",
    "ktm_await_flights": "privatize",
    "ktm_forget_committers": "roll_call_heir",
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
    "multiversion_commit": "multiversion_*",
    "strong_wait_for_cpu": "strong_counter",
    "strong_commit": "strong_blind",
    "ktm_vlock_read": "tl2_pair",
    "ktm_vlock_release": "tl2_counter",
    "ktm_vlock_trylock": "tl2_counter",
    "visible_lock_line": "visible_counter",
    "visible_unlock_line": "visible_counter",
    "visible_lock_lines": "visible_gate",
}
