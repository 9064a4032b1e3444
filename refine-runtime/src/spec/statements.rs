//! Contracts and assertions: evaluated in debug builds, and empty in release builds.

use super::{Outcome, evaluate};
use crate::check::{CHECKED, erased, report};
use std::panic::Location;

#[inline(always)]
#[cfg_attr(debug_assertions, track_caller)]
fn check(what: &str, spec: impl Fn() -> bool) {
    if CHECKED && let Outcome::Fails(why) = evaluate(spec) {
        report(
            format_args!("{what} {}", why.of_a_condition()),
            Location::caller(),
            None,
        );
    }
}

macro_rules! checks {
    ($($name:ident $what:literal;)*) => {$(
        erased!(
            pub fn $name(spec: impl Fn() -> bool) {
                check($what, spec);
            }
        );
    )*};
}

checks! {
    precondition "the precondition";
    check_postcondition "the postcondition";
    loop_invariant "the loop invariant";
    prove "the assertion";
    assume "the assumption";
}

erased!(
    /// Shows the verifier a postcondition, which `check_postcondition` evaluates later.
    pub fn postcondition<F>(_spec: &F) {}
);

erased!(
    pub fn allow_panics() {}
);

erased!(
    pub fn trusted() {}
);

erased!(
    pub fn cancel_safe() {}
);

erased!(
    /// Marks the contract of an `async` method whose signature no longer says so.
    pub fn awaited() {}
);

/// Opens every function that is a spec.
#[inline(always)]
pub fn pure() {}

#[inline(always)]
pub fn decreases(_measure: impl Fn() -> crate::Int) {}

erased!(
    pub fn end_of_contract() {}
);

/// Opens every lemma.
#[inline(always)]
pub fn lemma() {}

/// Switches a candidate on, in the copy of a program in which the verifier searches for invariants.
#[doc(hidden)]
pub fn is_tried(_candidate: crate::Int) -> bool {
    false
}

/// Guards the body of a lemma, which is an argument and no computation.
#[inline(always)]
pub fn is_proof() -> bool {
    false
}

#[inline(always)]
pub fn foreign(_words: &str) {}

#[inline(always)]
pub fn bodiless() -> ! {
    unreachable!("it only holds a contract")
}
