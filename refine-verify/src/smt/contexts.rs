//! Each task has a context of Z3's to itself, so that no verdict depends on what was solved before.
//!
//! Making and freeing one takes longer than a small task, so some can be made ahead.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use z3::{Config, Context, Solver};

/// A solver that has had no facts yet.
pub struct Fresh(pub(super) Solver);

thread_local! {
    static READY: RefCell<VecDeque<Fresh>> = const { RefCell::new(VecDeque::new()) };
    static IS_FIRST: Cell<bool> = const { Cell::new(true) };
/// They are freed once none is ready.
    static SPENT: RefCell<Vec<Context>> = const { RefCell::new(Vec::new()) };
}

pub fn make_ready() {
    let add = || {
        let solver = Solver::new();
        // Only inside a scope does Z3 use its incremental core, which starts far faster.
        solver.push();
        READY.with_borrow_mut(|ready| ready.push_back(Fresh(solver)));
    };
    // A thread gets a context of its own in any case.
    if IS_FIRST.replace(false) {
        add()
    } else {
        z3::with_z3_config(&Config::new(), add)
    }
}

pub fn in_new_context<R: Send + Sync>(work: impl FnOnce(Fresh) -> R + Send + Sync) -> R {
    if READY.with_borrow(VecDeque::is_empty) {
        SPENT.take();
        make_ready();
    }
    let context = READY.with_borrow(|ready| ready[0].0.get_context().clone());
    let result = z3::with_z3_context(&context, || {
        work(
            READY
                .with_borrow_mut(VecDeque::pop_front)
                .expect("one is ready"),
        )
    });
    SPENT.with_borrow_mut(|spent| spent.push(context));
    result
}
