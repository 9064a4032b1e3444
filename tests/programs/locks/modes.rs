use parking_lot::{Condvar, Mutex, RwLock, RwLockUpgradableReadGuard, RwLockWriteGuard};
use refine::prelude::*;
use std::time::Duration;

#[invariant(self.0 % 2 == 0)]
struct Even(u8);

const A_WHILE: Duration = Duration::from_millis(1);
static GLOBAL: std::sync::RwLock<Even> = std::sync::RwLock::new(Even(0)); //- odd_static
//+ odd_static: static GLOBAL: std::sync::RwLock<Even> = std::sync::RwLock::new(Even(1)); //~ odd_static: invariant: when the lock is made

fn of_std() {
    let seen = GLOBAL.read().unwrap().0;
    GLOBAL.write().unwrap().0 = seen;
    //+ std_write: GLOBAL.write().unwrap().0 = 1; //~ std_write: invariant: when the lock is released
    //+ std_reread: assert!(GLOBAL.read().unwrap().0 == seen); //~ std_reread: panic
    if let Ok(mut value) = GLOBAL.try_write() {
        value.0 = 2;
        //+ std_try: value.0 = 3;
    } //~ std_try: invariant: when the lock is released
    let (lock, changed) = (std::sync::Mutex::new(Even(0)), std::sync::Condvar::new());
    let mut value = lock.lock().unwrap();
    //+ std_timed_wait: value.0 = 1;
    let (value, _) = changed.wait_timeout(value, A_WHILE).unwrap(); //~ std_timed_wait: invariant: when waiting releases
    assert!(value.0 % 2 == 0);
}

fn timed() {
    let (lock, changed) = (Mutex::new(Even(0)), Condvar::new());
    //+ may_fail: lock.try_lock().unwrap(); //~ may_fail: panic: unwrap
    let Some(mut value) = lock.try_lock_for(A_WHILE) else { return };
    value.0 = 4;
    changed.wait_for(&mut value, A_WHILE);
    assert!(value.0 % 2 == 0);
    //+ timed_wait: assert!(value.0 == 4); //~ timed_wait: panic
}

fn upgrades(lock: &RwLock<Even>) {
    let reading = lock.upgradable_read();
    let seen = reading.0;
    let mut writing = RwLockUpgradableReadGuard::upgrade(reading); //- relocks
    //+ relocks: drop(reading); let mut writing = lock.write();
    assert!(writing.0 == seen); //~ relocks: panic
    writing.0 = 6;
    //+ downgrades_broken: writing.0 = 7;
    let reading = RwLockWriteGuard::downgrade_to_upgradable(writing); //~ downgrades_broken: invariant: when the lock is released
    match RwLockUpgradableReadGuard::try_upgrade(reading) {
        Ok(writing) => assert!(RwLockWriteGuard::downgrade(writing).0 == 6),
        Err(reading) => assert!(reading.0 == 6),
    }
    let mut writing = lock.write();
    //+ unlocks_broken: writing.0 = 1;
    RwLockWriteGuard::unlocked(&mut writing, || ()); //~ unlocks_broken: invariant
    writing.0 = 8;
    RwLockWriteGuard::bump(&mut writing);
    //+ bumped: assert!(writing.0 == 8); //~ bumped: panic
}

fn main() {
    of_std();
    timed();
    let mut lock = RwLock::new(Even(0));
    upgrades(&lock);
    lock.get_mut().0 = 2;
    //+ by_get_mut: lock.get_mut().0 = 3;
    assert!(lock.read().0 % 2 == 0); //~ by_get_mut: invariant
}
