//! Finds the instance for a `next!` that names none.

use super::inside::is_in_operation;
use super::violation;
use crate::ghost::{Erasable, Instance, Lock, Model};
use crate::spec::guess;
use parking_lot::Mutex;
use std::any::Any;
use std::cell::RefCell;
use std::panic::Location;
use std::sync::{Arc, Weak};

type AnyLock = dyn Any + Send + Sync;

static ALL: Mutex<Vec<Weak<AnyLock>>> = Mutex::new(Vec::new());

thread_local! {
    /// The latest instance of each model that this thread has started. Kept alive here, because
    /// such a program may drop what `start!` returns.
    static STARTED_HERE: RefCell<Vec<Arc<AnyLock>>> = const { RefCell::new(Vec::new()) };
}

pub(crate) fn register<M: Model>(lock: &Arc<Lock<M>>) {
    let lock: Arc<AnyLock> = lock.clone();
    let mut all = ALL.lock();
    if all.len() == all.capacity() {
        all.retain(|instance| instance.strong_count() > 0);
    }
    all.push(Arc::downgrade(&lock));
    drop(all);
    STARTED_HERE.with_borrow_mut(|started| {
        started.retain(|earlier| !earlier.is::<Lock<M>>());
        started.push(lock);
    });
}

/// The instance that this thread started last, or else the only one in the process.
pub(super) fn find<M: Model>() -> Result<Arc<Lock<M>>, &'static str> {
    let of_model = |lock: Arc<AnyLock>| lock.downcast::<Lock<M>>().ok();
    if let Some(own) =
        STARTED_HERE.with_borrow(|started| started.iter().cloned().find_map(of_model))
    {
        return Ok(own);
    }
    let all = ALL.lock();
    let mut live = all.iter().filter_map(Weak::upgrade).filter_map(of_model);
    match (live.next(), live.next()) {
        (Some(only), None) => Ok(only),
        (None, _) => Err("has not been started"),
        _ => Err("has several instances: name one in `with(..)`"),
    }
}

#[track_caller]
pub fn only_instance<M: Model>() -> Instance<M> {
    let at = Location::caller();
    Instance(Erasable::new(|| {
        find().unwrap_or_else(|why| violation(format_args!("`{}` {why}", M::NAME), at))
    }))
}

pub fn known<M: Model>(fact: impl Fn(&M) -> bool) -> bool {
    of_current_state(find().ok(), fact)
}

pub fn known_of<M: Model>(instance: Instance<M>, fact: impl Fn(&M) -> bool) -> bool {
    of_current_state(Some(instance.0.into_inner()), fact)
}

/// Unless this thread may hold the ghost lock already.
fn of_current_state<M: Model>(lock: Option<Arc<Lock<M>>>, fact: impl Fn(&M) -> bool) -> bool {
    let lock = lock.filter(|_| !is_in_operation());
    let state = lock.and_then(|lock| lock.lock().state.clone());
    state.map_or_else(guess, |state| fact(&state))
}
