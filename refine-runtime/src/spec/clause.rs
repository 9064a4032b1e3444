//! Remembers which conjunct of a spec failed, or could not be evaluated.

use parking_lot::Mutex;
use std::cell::Cell;
use std::collections::BTreeSet;

thread_local! {
    static FAILED: Cell<Option<&'static str>> = const { Cell::new(None) };
    /// Set while the value being computed depends on something that cannot be evaluated.
    static GUESSED: Cell<bool> = const { Cell::new(false) };
    /// Set while it depends on something that exists only in a proof.
    static PROOF_ONLY: Cell<bool> = const { Cell::new(false) };
}

pub(crate) enum Outcome {
    Holds,
    Fails {
        clause: &'static str,
    },
    /// Something other than a clause, such as an action's update, could not be evaluated.
    Unknown,
}

pub(crate) fn evaluate(spec: impl FnOnce() -> bool) -> Outcome {
    let holds = spec();
    let (failed, guessed) = (FAILED.take(), GUESSED.take() | PROOF_ONLY.take());
    match (guessed, holds) {
        (true, _) => Outcome::Unknown,
        (false, true) => Outcome::Holds,
        (false, false) => Outcome::Fails {
            clause: failed.unwrap_or("false"),
        },
    }
}

pub(crate) fn guess() -> bool {
    GUESSED.set(true);
    true
}

/// No run could tell, so the clause is left out without a word.
pub(crate) fn proof_only() -> bool {
    PROOF_ONLY.set(true);
    true
}

/// One conjunct of a spec, with its source text.
pub fn clause(text: &'static str, holds: bool) -> bool {
    match (PROOF_ONLY.take(), GUESSED.take()) {
        (false, false) => {}
        (true, _) => return true,
        (false, true) => {
            report_unchecked(text);
            return true;
        }
    }
    if !holds {
        FAILED.set(Some(text));
    }
    holds
}

fn report_unchecked(clause: &'static str) {
    static REPORTED: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    if REPORTED.lock().insert(clause) {
        eprintln!("refine: unchecked: `{clause}` cannot be evaluated here");
    }
}
