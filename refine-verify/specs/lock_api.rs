//! The locks of parking_lot, and of every other crate that builds on `lock_api`.

use lock_api::*;
use refine::prelude::*;

#[foreign(versions = ">=0.4, <0.6")]
use lock_api as _;

#[foreign(lock, total)]
type Exclusive<R, T> = Mutex<R, T>;
#[foreign(lock, total)]
type ReadWrite<R, T> = RwLock<R, T>;
#[foreign(guard(exclusive), total, value)]
type Held<'a, R: RawMutex, T> = MutexGuard<'a, R, T>;
#[foreign(guard(exclusive), total, value)]
type Writing<'a, R: RawRwLock, T> = RwLockWriteGuard<'a, R, T>;
#[foreign(guard(shared), total, value)]
type Reading<'a, R: RawRwLock, T> = RwLockReadGuard<'a, R, T>;
#[foreign(guard(shared), total, value)]
type Upgradable<'a, R: RawRwLockUpgrade, T> = RwLockUpgradableReadGuard<'a, R, T>;

trait AnyMutex: RawMutexTimed + RawMutexFair {}
trait AnyRwLock: RawRwLockUpgradeTimed + RawRwLockUpgradeDowngrade + RawRwLockUpgradeFair {}

#[foreign(new, total)]
fn new<M: AnyMutex, R: AnyRwLock, T: Default>() {
    Mutex::<M, T>::new;
    RwLock::<R, T>::new;
    <Mutex<M, T> as Default>::default;
    <RwLock<R, T> as Default>::default;
}

#[foreign(acquire(exclusive), total, delegates)]
fn lock<M: AnyMutex, R: AnyRwLock, T>() {
    Mutex::<M, T>::lock;
    RwLock::<R, T>::write;
}

#[foreign(acquire(shared), total, delegates)]
fn read<R: AnyRwLock, T>() {
    RwLock::<R, T>::read;
    RwLock::<R, T>::upgradable_read;
}

// Version 0.5 has no recursive reads, so they go by the paths of their definitions.
#[foreign(acquire(recursive), total, delegates)]
fn read_recursive() {
    "lock_api::rwlock::RwLock::read_recursive";
}

#[foreign(acquire(exclusive, try), total, delegates)]
fn try_lock<M: AnyMutex, R: AnyRwLock, T>() {
    Mutex::<M, T>::try_lock;
    Mutex::<M, T>::try_lock_for;
    Mutex::<M, T>::try_lock_until;
    RwLock::<R, T>::try_write;
    RwLock::<R, T>::try_write_for;
    RwLock::<R, T>::try_write_until;
}

#[foreign(acquire(shared, try), total, delegates)]
fn try_read<R: AnyRwLock, T>() {
    RwLock::<R, T>::try_read;
    RwLock::<R, T>::try_read_for;
    RwLock::<R, T>::try_read_until;
    RwLock::<R, T>::try_upgradable_read;
    RwLock::<R, T>::try_upgradable_read_for;
    RwLock::<R, T>::try_upgradable_read_until;
    "lock_api::rwlock::RwLock::try_read_recursive";
    "lock_api::rwlock::RwLock::try_read_recursive_for";
    "lock_api::rwlock::RwLock::try_read_recursive_until";
}

#[foreign(upgrade, total, delegates)]
fn upgrade<R: AnyRwLock, T>() {
    RwLockUpgradableReadGuard::<R, T>::upgrade;
}

#[foreign(upgrade(try), total, delegates)]
fn try_upgrade<R: AnyRwLock, T>() {
    RwLockUpgradableReadGuard::<R, T>::try_upgrade;
    RwLockUpgradableReadGuard::<R, T>::try_upgrade_for;
    RwLockUpgradableReadGuard::<R, T>::try_upgrade_until;
}

#[foreign(downgrade, total, delegates)]
fn downgrade<R: AnyRwLock, T>() {
    RwLockUpgradableReadGuard::<R, T>::downgrade;
    RwLockWriteGuard::<R, T>::downgrade;
    RwLockWriteGuard::<R, T>::downgrade_to_upgradable;
}

#[foreign(unlocked, total, delegates)]
fn unlocked<M: AnyMutex, R: AnyRwLock, T>() {
    MutexGuard::<M, T>::unlocked::<fn(), ()>;
    MutexGuard::<M, T>::unlocked_fair::<fn(), ()>;
    RwLockWriteGuard::<R, T>::unlocked::<fn(), ()>;
    RwLockWriteGuard::<R, T>::unlocked_fair::<fn(), ()>;
    RwLockReadGuard::<R, T>::unlocked::<fn(), ()>;
    RwLockReadGuard::<R, T>::unlocked_fair::<fn(), ()>;
    RwLockUpgradableReadGuard::<R, T>::unlocked::<fn(), ()>;
    RwLockUpgradableReadGuard::<R, T>::unlocked_fair::<fn(), ()>;
}
