//! A recursive read waits only for a writer that holds the lock.
use parking_lot::RwLock;
use refine::prelude::*;

struct Tables {
    users: RwLock<u8>,
    orders: RwLock<u8>,
}

#[ensures(true)]
fn users_first(tables: &Tables) {
    let _users = tables.users.read();
    let _again = tables.users.read_recursive();
    let _orders = tables.orders.read_recursive(); //~ writer: lock-order: the other way round
}

#[ensures(true)]
fn orders_first(tables: &Tables) {
    let _orders = tables.orders.read(); //- writer
    //+ writer: let _orders = tables.orders.write();
    let _users = tables.users.write();
}

#[ensures(true)]
fn upgrades(lock: &RwLock<u8>) {
    match parking_lot::RwLockUpgradableReadGuard::try_upgrade(lock.upgradable_read()) {
        Ok(mut _writing) => {
            //+ upgraded: lock.read_recursive(); //~ upgraded: double-lock
            parking_lot::RwLockWriteGuard::bump(&mut _writing);
            //+ bumped: lock.read(); //~ bumped: double-lock
        }
        Err(_reading) => drop(lock.read_recursive()),
    }
}

fn main() {
    upgrades(&RwLock::new(0));
    let tables = Tables { users: RwLock::new(0), orders: RwLock::new(0) };
    users_first(&tables);
    orders_first(&tables);
}
