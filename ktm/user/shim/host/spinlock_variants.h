/* SPDX-License-Identifier: GPL-2.0 */
/* What follows from spin_lock(), spin_trylock() and spin_unlock(). */
#ifndef _SHIM_HOST_SPINLOCK_VARIANTS_H
#define _SHIM_HOST_SPINLOCK_VARIANTS_H

#define spin_lock_bh(lock)			(local_bh_disable(), spin_lock(lock))
#define spin_unlock_bh(lock)			(spin_unlock(lock), local_bh_enable())
#define spin_lock_irq(lock)			(local_irq_disable(), spin_lock(lock))
#define spin_unlock_irq(lock)			(spin_unlock(lock), local_irq_enable())
#define spin_lock_irqsave(lock, flags)		(local_irq_save(flags), spin_lock(lock))
#define spin_unlock_irqrestore(lock, flags)	(spin_unlock(lock), local_irq_restore(flags))
#define spin_lock_nested(lock, subclass)	spin_lock(lock)

#define spin_trylock_bh(lock)							\
	(local_bh_disable(), spin_trylock(lock) || (local_bh_enable(), false))
#define spin_trylock_irqsave(lock, flags)					\
	(local_irq_save(flags), spin_trylock(lock) || (local_irq_restore(flags), false))

#define raw_spin_lock_init			spin_lock_init
#define raw_spin_lock				spin_lock
#define raw_spin_trylock			spin_trylock
#define raw_spin_unlock				spin_unlock
#define raw_spin_lock_irq			spin_lock_irq
#define raw_spin_unlock_irq			spin_unlock_irq
#define raw_spin_lock_irqsave			spin_lock_irqsave
#define raw_spin_unlock_irqrestore		spin_unlock_irqrestore

#endif
