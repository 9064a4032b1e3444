use parking_lot::{Condvar, Mutex, RwLock};
use refine::prelude::*;
use std::sync::LazyLock;

static LOG: Mutex<u8> = Mutex::new(0);

struct Service {
    users: RwLock<Option<u8>>,
    orders: Mutex<u8>,
    shards: Vec<Mutex<u8>>,
    changed: Condvar,
}

#[invariant]
struct Account {
    id: u32,
    #[rank(self.id)] //- no_rank
    balance: Mutex<u8>,
}

impl Service {
    #[ensures(true)]
    fn users_then_orders(&self) {
        let users = self.users.read();
        //+ second_read: let again = self.users.read(); //~ second_read: double-lock: `Service::users` is held since here
        let orders = self.orders.lock();
        let log = LOG.lock();
        assert!(self.orders.try_lock().is_none() || true);
    }

    #[ensures(true)]
    fn fill(&self) {
        let known = *self.users.read();
        match known { //- in_a_match
        //+ in_a_match: match *self.users.read() {
            Some(_) => {}
            None => *self.users.write() = Some(1), //~ in_a_match: double-lock
        }
        let mut orders = self.orders.lock();
        //+ other_way_round: let users = self.users.write(); //~ other_way_round: lock-order: here `Service::orders` is taken while `Service::users` is held
        //+ in_a_callee: self.count();
        drop(orders);
        self.count();
        let log = LOG.lock();
        //+ through_a_static: let orders = self.orders.lock(); //~ through_a_static: lock-order: elsewhere the other way round
    }

    fn count(&self) {
        for _ in 0..2 {
            let _ = *self.orders.lock(); //~ in_a_callee: double-lock: in this call of `count`
        }
    }

    #[requires(one < self.shards.len() && other < self.shards.len() && one != other)]
    fn both(&self, one: usize, other: usize) {
        let (first, second) = (&self.shards[one], &self.shards[other]);
        let (first, second) = if one < other { (first, second) } else { (second, first) }; //- any_index
        let first = first.lock();
        let second = second.lock(); //~ any_index: lock-order: index may not be higher
    }

    #[ensures(true)]
    fn wait(&self) {
        let mut orders = self.orders.lock();
        //+ waits_under: let log = LOG.lock();
        self.changed.wait_for(&mut orders, std::time::Duration::ZERO); //~ waits_under: lock-order
    }
}

static FIRST: LazyLock<Mutex<u16>> = LazyLock::new(Mutex::default);
static SECOND: LazyLock<Mutex<u16>> = LazyLock::new(Mutex::default);

#[ensures(true)]
fn orders(service: &Service) -> parking_lot::MutexGuard<'_, u8> {
    service.orders.lock()
}

struct Flush<'a>(&'a Mutex<i8>);

impl Drop for Flush<'_> {
    fn drop(&mut self) {
        *self.0.lock() = 0; //~ in_a_destructor: double-lock
    }
}

fn new_lock() -> Mutex<i8> {
    Mutex::new(0)
}

#[ensures(true)]
fn other_homes(service: &Service) {
    let _both = (FIRST.lock(), SECOND.lock());
    let (one, other, third) = (new_lock(), new_lock(), Mutex::<i8>::default());
    let _all = (one.lock(), other.lock(), third.lock());
    //+ in_a_destructor: drop(Flush(&one));
    //+ in_a_closure: (0..2).for_each(|_| *one.lock() = 1); //~ in_a_closure: double-lock
    //+ from_a_contract: let _first = orders(service); let _second = service.orders.lock(); //~ from_a_contract: double-lock
}

#[requires(one.id != other.id)]
fn transfer(one: &Account, other: &Account) {
    let (one, other) = if one.id < other.id { (one, other) } else { (other, one) }; //- any_rank
    let first = one.balance.lock();
    let second = other.balance.lock(); //~ any_rank: lock-order: rank may not be higher //~ no_rank: lock-order: nothing orders
}

fn main() {
    let service = Service {
        users: RwLock::new(None),
        orders: Mutex::new(0),
        shards: vec![Mutex::new(0), Mutex::new(0)],
        changed: Condvar::new(),
    };
    service.users_then_orders();
    service.fill();
    service.both(1, 0);
    service.wait();
    other_homes(&service);
    transfer(&Account { id: 2, balance: Mutex::new(0) }, &Account { id: 1, balance: Mutex::new(0) });
    let (left, right) = (Mutex::new(1_u8), Mutex::new(2_u8));
    std::thread::scope(|scope| {
        scope.spawn(|| (*left.lock(), *right.lock()));
        //+ in_two_threads: scope.spawn(|| (*right.lock(), *left.lock())); //~ in_two_threads: lock-order: the lock made at
    });
}
