//! `forall` and `exists`. Only those with a domain can be evaluated.

use super::clause::guess;
use crate::math::{Int, Mathematical, Seq, Set};
use std::ops::Range;

#[diagnostic::on_unimplemented(
    message = "a quantifier cannot range over `{Self}`",
    note = "give a range `a..b`, a `Set` or a `Seq`"
)]
pub trait Domain {
    type Member;

    fn members(self) -> impl Iterator<Item = Self::Member>;
}

impl Domain for Range<Int> {
    type Member = Int;

    fn members(self) -> impl Iterator<Item = Int> {
        self.start.until(self.end)
    }
}

impl<T: Mathematical> Domain for Set<T> {
    type Member = T;

    fn members(self) -> impl Iterator<Item = T> {
        self.0.into_iter().map(|member| member.0)
    }
}

impl<T: Mathematical> Domain for Seq<T> {
    type Member = T;

    fn members(self) -> impl Iterator<Item = T> {
        self.0.into_iter().map(|member| member.0)
    }
}

pub fn forall_in<D: Domain>(domain: D, body: impl Fn(D::Member) -> bool) -> bool {
    domain.members().all(body)
}

pub fn exists_in<D: Domain>(domain: D, body: impl Fn(D::Member) -> bool) -> bool {
    domain.members().any(body)
}

pub fn forall<T: Mathematical>(_body: impl Fn(T) -> bool) -> bool {
    guess()
}

pub fn exists<T: Mathematical>(_body: impl Fn(T) -> bool) -> bool {
    guess()
}
