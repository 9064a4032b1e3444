//! crossbeam's scoped threads.

use crossbeam_utils::thread::{self, Scope, ScopedJoinHandle};
use refine::prelude::*;

#[foreign(versions = "0.8")]
use crossbeam_utils as _;

#[foreign(scope, total)]
type Open<'a> = Scope<'a>;
#[foreign(handle)]
type Handle<'a, T> = ScopedJoinHandle<'a, T>;

#[foreign(scope(catches), total)]
fn scope() {
    thread::scope::<fn(&Scope), ()>;
}

// The system may have no thread to give.
#[foreign(spawn(passes_scope))]
fn spawn() {
    Scope::spawn::<fn(&Scope), ()>;
}

#[foreign(join, total)]
fn join<T>() {
    ScopedJoinHandle::<T>::join;
}
