//! Remembers which conjunct of a spec failed, or could not be evaluated.

use super::unseen::ghost_code_has_guessed;
use parking_lot::Mutex;
use std::cell::Cell;
use std::collections::BTreeSet;
use std::fmt;
use std::panic::{self, AssertUnwindSafe, Location};

struct Evaluation {
    failed: Cell<Option<&'static str>>,
    /// Set while the value being computed depends on something that cannot be evaluated.
    guessed: Cell<bool>,
    /// Set while it depends on something that exists only in a proof.
    proof_only: Cell<bool>,
    is_running: Cell<bool>,
    /// A clause that cannot be evaluated is not left out.
    is_strict: Cell<bool>,
}

thread_local! {
    static NOW: Evaluation = const {
        Evaluation { failed: Cell::new(None), guessed: Cell::new(false), proof_only: Cell::new(false), is_running: Cell::new(false), is_strict: Cell::new(false) }
    };
}

pub(crate) enum Outcome {
    Holds,
    Fails(Failure),
    /// Something other than a clause, such as an action's update, could not be evaluated.
    Unknown,
}

pub(crate) enum Failure {
    False(&'static str),
    Undefined(Box<str>),
}

impl Failure {
    /// Follows a name such as "the precondition".
    pub(crate) fn of_a_condition(&self) -> String {
        match self {
            Failure::False(_) => self.to_string(),
            Failure::Undefined(why) => format!("is undefined: {why}"),
        }
    }

    /// What a sentence calls the clause that has failed.
    pub(crate) fn clause(&self) -> String {
        match self {
            Failure::False(clause) => format!("`{clause}`"),
            Failure::Undefined(_) => format!("({self})"),
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::False(clause) => write!(f, "`{clause}` is false"),
            Failure::Undefined(why) => write!(f, "a spec is undefined: {why}"),
        }
    }
}

#[inline]
pub(crate) fn evaluate(spec: impl FnOnce() -> bool) -> Outcome {
    let was_running = NOW.with(|now| now.is_running.replace(true));
    let holds = panic::catch_unwind(AssertUnwindSafe(spec));
    let (failed, guessed) = NOW.with(|now| {
        now.is_running.set(was_running);
        (
            now.failed.take(),
            now.guessed.take() | now.proof_only.take(),
        )
    });
    match (guessed, holds) {
        // The guess may be what has made it undefined.
        (true, Err(_)) if !NOW.with(|now| now.is_strict.get()) => {
            report_unchecked("a spec cannot be evaluated here".into());
            Outcome::Unknown
        }
        (_, Err(payload)) => payload.downcast().map_or_else(
            |other| panic::resume_unwind(other),
            |why| Outcome::Fails(*why),
        ),
        (true, _) => Outcome::Unknown,
        (false, Ok(true)) => Outcome::Holds,
        (false, Ok(false)) => Outcome::Fails(Failure::False(failed.unwrap_or("false"))),
    }
}

#[cfg(feature = "explore")]
#[inline]
pub(crate) fn strictly(spec: impl FnOnce() -> bool) -> Outcome {
    let was_strict = NOW.with(|now| now.is_strict.replace(true));
    let outcome = evaluate(spec);
    NOW.with(|now| now.is_strict.set(was_strict));
    outcome
}

/// Stops the evaluation of a spec that has no meaning. The verifier rejects the same specs.
#[cold]
#[track_caller]
pub(crate) fn undefined(why: fmt::Arguments<'_>) -> ! {
    let at = Location::caller();
    if cfg!(panic = "unwind") && (is_evaluating() || ghost_code_has_guessed()) {
        panic::resume_unwind(Box::new(Failure::Undefined(
            format!("{why}, at {at}").into(),
        )));
    }
    crate::check::violation(format_args!("a spec is undefined: {why}"), at)
}

pub(super) fn is_evaluating() -> bool {
    NOW.with(|now| now.is_running.get())
}

pub(crate) fn guess() -> bool {
    NOW.with(|now| now.guessed.set(true));
    true
}

/// No run could tell, so the clause is left out without a word.
pub(crate) fn proof_only() -> bool {
    NOW.with(|now| now.proof_only.set(true));
    true
}

/// One conjunct of a spec, with its source text.
#[inline]
pub fn clause(text: &'static str, holds: bool) -> bool {
    NOW.with(|now| {
        if now.proof_only.get() || now.guessed.get() {
            if !now.is_strict.get() && !now.proof_only.take() & now.guessed.take() {
                report_unchecked(format!("`{text}` cannot be evaluated here"));
            }
            return true;
        }
        if !holds {
            now.failed.set(Some(text));
        }
        holds
    })
}

/// Says it once.
#[cold]
pub(crate) fn report_unchecked(what: String) {
    static REPORTED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if REPORTED.lock().insert(what.clone()) {
        eprintln!("refine: unchecked: {what}");
    }
}
