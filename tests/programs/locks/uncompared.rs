use refine::prelude::*;
use std::ops::Deref;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};

struct Shelf {
    left: Mutex<u8>,
    right: Mutex<u8>,
}

#[ensures(true)]
fn left_of(shelf: &Shelf) -> &Mutex<u8> {
    &shelf.left
}

#[ensures(true)]
fn aliased(shelf: &Shelf) { //~ getter: unchecked-locks: may be the same
    let _left = shelf.left.lock().unwrap();
    let _right = shelf.right.lock().unwrap(); //- getter
    //+ getter: let _again = left_of(shelf).lock().unwrap();
}

#[ensures(true)]
fn maybe_lock(lock: &Mutex<u16>) -> Option<MutexGuard<'_, u16>> {
    lock.lock().ok()
}

#[ensures(true)]
fn touch(_guard: &mut Option<MutexGuard<'_, u16>>) {}

#[ensures(true)]
fn lost(lock: &Mutex<u16>) { //~ returned lent: unchecked-locks: whose lock is not known //~ boxed: unchecked-locks: gives a guard //~ forgotten: unchecked-locks: forgets a guard
    //+ returned: let _first = maybe_lock(lock);
    //+ lent: let mut first = lock.lock().ok(); touch(&mut first);
    //+ boxed: let _first: Box<dyn Deref<Target = u16>> = Box::new(lock.lock().unwrap());
    let _second = lock.lock().unwrap();
    //+ forgotten: std::mem::forget(_second);
}

struct Leaving(Arc<Mutex<u32>>);

impl Drop for Leaving {
    fn drop(&mut self) {
        drop(self.0.lock());
    }
}

trait Visitor {
    #[ensures(true)]
    fn visit(&self);
}

impl Visitor for Leaving {
    fn visit(&self) {
        drop(self.0.lock());
    }
}

#[ensures(true)]
fn called_back(lock: &Mutex<u32>, shared: Arc<Leaving>, visitor: &dyn Visitor) { //~ destructor object: unchecked-locks: may call back
    let guard = lock.lock().unwrap();
    //+ destructor: drop(shared);
    //+ object: visitor.visit();
    drop(guard);
    visitor.visit();
}

#[ensures(true)]
fn in_turn(locks: &[Arc<Mutex<u64>>; 2]) { //~ pointers: unchecked-locks: two may point to one lock
    let first = locks[0].lock().unwrap();
    drop(first); //- pointers
    let _second = locks[1].lock().unwrap();
}

static LEDGER: Mutex<i8> = Mutex::new(0);
static OPENING: LazyLock<i8> = LazyLock::new(|| *LEDGER.lock().unwrap()); //~ lazy: unchecked-locks: its initialiser

#[ensures(true)]
fn opening() -> i8 {
    //+ lazy: let _ledger = LEDGER.lock().unwrap();
    *OPENING
}

fn main() {
    aliased(&Shelf { left: Mutex::new(0), right: Mutex::new(0) });
    lost(&Mutex::new(0));
    let lock = Arc::new(Mutex::new(0));
    called_back(&lock, Arc::new(Leaving(lock.clone())), &Leaving(lock.clone()));
    in_turn(&[Arc::default(), Arc::default()]);
    opening();
}
