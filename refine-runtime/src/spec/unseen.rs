//! A declared view has no value in a run, nor has an abstract value without `Hash`. This follows the stand-in for it, so that no check fails on that.

use super::clause::{guess, is_evaluating, report_unchecked};
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};

thread_local! {
    /// While ghost code runs: whether it has used a stand-in.
    static USED: Cell<Option<bool>> = const { Cell::new(None) };
}

static HAS_SPREAD: AtomicBool = AtomicBool::new(false);

/// What is being computed depends on a stand-in.
pub(crate) fn unseen() {
    let is_followed = USED.get().is_some();
    if is_followed {
        USED.set(Some(true));
    }
    if is_evaluating() {
        guess();
    } else if !is_followed {
        spread();
    }
}

pub(super) fn ghost_code_has_guessed() -> bool {
    USED.get() == Some(true)
}

/// The result of ghost code, unless it depends on a stand-in.
pub(crate) fn if_seen<T>(code: impl FnOnce() -> T) -> Option<T> {
    let outer = USED.replace(Some(false));
    let result = panic::catch_unwind(AssertUnwindSafe(code));
    let is_seen = USED.replace(outer) == Some(false);
    is_seen.then(|| result.unwrap_or_else(|payload| panic::resume_unwind(payload)))
}

/// A stand-in has decided what a ghost statement or a step does, so any ghost state may be wrong.
#[cold]
pub(crate) fn spread() {
    HAS_SPREAD.store(true, Ordering::SeqCst);
    report_unchecked(
        "all from here on, as ghost state depends on a declared view or an abstract value".into(),
    );
}

pub(crate) fn has_spread() -> bool {
    HAS_SPREAD.load(Ordering::SeqCst)
}
