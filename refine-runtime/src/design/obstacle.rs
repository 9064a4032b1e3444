//! Why a model cannot be run.

use crate::spec::Failure;
use crate::trace::{self, Json};
use std::fmt;

pub(super) enum Obstacle {
    /// A choice with no values to try.
    Unbounded(String),
    /// A choice, and a value of another type that was given for it.
    Unfit(String, Json),
    /// A part of the model that has a quantifier with no domain.
    Quantifier(String),
    Undefined(&'static str, Failure),
    InRefined(&'static str, Box<Obstacle>),
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Obstacle::Unbounded(name) => write!(
                f,
                "`{name}` has no bound: mark it `#[within(..)]`, or set its values, as in `--set {name}=0..3`"
            ),
            Obstacle::Unfit(name, value) => write!(f, "`{name}` cannot be {}", trace::shown(value)),
            Obstacle::Quantifier(part) => write!(
                f,
                "{part} cannot be evaluated: give each quantifier a domain"
            ),
            Obstacle::Undefined(part, why) => write!(f, "in {part}, {why}"),
            Obstacle::InRefined(model, obstacle) => match &**obstacle {
                // `--set` does not reach a refined model.
                Obstacle::Unbounded(name) => write!(
                    f,
                    "in `{model}`, `{name}` has no bound: mark it `#[within(..)]`"
                ),
                other => write!(f, "in `{model}`, {other}"),
            },
        }
    }
}
