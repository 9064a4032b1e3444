//! `forall` and `exists`. Only those with a domain can be evaluated.

use super::clause::guess;
use crate::math::{Int, Mathematical, Seq, Set, Structural};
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

const MOST_MEMBERS: usize = 20;

/// All subsets of a range, a [`Set`] or a [`Seq`]. A debug build and a search take at most 20 members.
///
/// ```
/// # use refine::prelude::*;
/// # fn main() {
/// prove!(forall(subsets(0..3), |nodes| !nodes.contains(3)));
/// # }
/// ```
#[track_caller]
pub fn subsets<D: Domain<Member: Mathematical>>(domain: D) -> Set<Set<D::Member>> {
    let members = Vec::from_iter(domain.members().take(MOST_MEMBERS + 1));
    if members.len() > MOST_MEMBERS {
        crate::math::undefined(format_args!(
            "`subsets` takes at most {} members",
            Int::from(MOST_MEMBERS)
        ));
    }
    let subset = |mask: u32| {
        Set::of(
            members
                .iter()
                .enumerate()
                .filter(|(bit, _)| mask >> bit & 1 == 1)
                .map(|(_, member)| member.duplicate()),
        )
    };
    Set::of((0..1 << members.len()).map(subset))
}
