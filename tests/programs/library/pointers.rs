//! Weak pointers, `ManuallyDrop`, `Pin`, and cells.
use refine::prelude::*;
use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::pin::Pin;
use std::sync::{Arc, Mutex, Weak};

#[derive(Clone, Copy, Default)]
#[invariant(self.a == self.b)]
struct Pair {
    a: u32,
    b: u32,
}

struct Node {
    parent: Weak<Node>,
    depth: u8,
}

fn weak() {
    let root = Arc::new(Node { parent: Weak::new(), depth: 0 });
    let leaf = Node { parent: Arc::downgrade(&root), depth: 1 };
    if let Some(parent) = leaf.parent.clone().upgrade() {
        assert!(parent.depth < leaf.depth);
        //+ other_target: assert!(parent.depth == 1); //~ other_target: panic
    }
    drop(root);
    //+ still_alive: assert!(leaf.parent.upgrade().is_some()); //~ still_alive: panic
    //+ shares_broken: Arc::downgrade(&Arc::new(Pair { a: 0, b: 1 })); //~ shares_broken: invariant
}

fn wrappers() {
    let mut kept = ManuallyDrop::new(3);
    *kept += 1;
    assert!(*kept == 4 && ManuallyDrop::into_inner(kept) == 4);
    let mut number = 1;
    let mut pinned = Pin::new(&mut number);
    *pinned = 2;
    *pinned.as_mut().get_mut() += 1;
    assert!(number == 3); //- not_written
    //+ not_written: assert!(number == 1); //~ not_written: panic
    assert!(*Box::pin(5) == 5);

    let lock = Mutex::<Pair>::default();
    let mut held = ManuallyDrop::new(lock.lock().unwrap());
    let pair: &mut Pair = &mut held;
    pair.a = 1;
    pair.b = 1; //- leaked_broken
    let _ = lock.is_poisoned(); //~ leaked_broken: invariant
}

thread_local!(static OWN: RefCell<Pair> = RefCell::default());
thread_local! {
    static FIXED: Pair = const { Pair { a: 1, b: 1 } }; //- fixed_broken
    //+ fixed_broken: static FIXED: Pair = const { Pair { a: 1, b: 0 } }; //~ fixed_broken: invariant //~ fixed_broken: invariant
    //+ starts_broken: static LAZY: Pair = Pair { a: 1, b: 0 }; //~ starts_broken: invariant
}

#[ensures(true)]
fn cells(cell: &Cell<Pair>, shared: &RefCell<Pair>) {
    cell.set(Pair { a: 1, b: 1 }); //- sets_broken
    //+ sets_broken: cell.set(Pair { a: 1, b: 2 }); //~ sets_broken: invariant
    let read = cell.get();
    assert!(read.a == read.b);
    //+ remembers: assert!(read.a == 1); //~ remembers: panic
    {
        let (one, other) = (shared.borrow(), shared.borrow());
        assert!(one.a == one.b && other.a == other.b);
        //+ while_lent: shared.borrow_mut(); //~ while_lent: double-lock
    }
    let mut pair = shared.borrow_mut();
    pair.a = 7;
    pair.b = pair.a; //- left_broken
    drop(pair); //~ left_broken: invariant
    let mut seen = 0;
    OWN.with_borrow_mut(|pair| { //~ own_left_broken: invariant
        assert!(pair.a == pair.b);
        (pair.a, seen) = (2, 2);
        pair.b = 2; //- own_left_broken
    });
    assert!(seen == 2);
    FIXED.with(|pair| assert!(pair.a == pair.b));
}

/// The destructors of thread-local values run after `exit`, and this may be one.
#[ensures(true)]
fn leave(pair: &mut Pair, is_due: bool) {
    pair.a = 0;
    pair.b = 0; //- exits_broken
    if is_due {
        std::process::exit(1); //~ exits_broken: invariant
    }
    pair.b = 0;
}

#[ensures(true)]
fn give_up(is_sound: bool) {
    if !is_sound {
        std::process::abort(); //- goes_on
    }
    assert!(is_sound); //~ goes_on: panic
}

fn main() {
    prove!(true);
    weak();
    wrappers();
    cells(&Cell::default(), &RefCell::default());
    leave(&mut Pair::default(), false);
}
