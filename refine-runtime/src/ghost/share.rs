//! Shares: fractions of the permission to a ghost variable.

use super::lent::{Lent, Unchanged};
use super::model::Auxiliary;
use super::unnamed::LastWrite;
use super::{Column, Erasable, Instance, Lock, OfInstance, Part, Permit, StateVariable};
use crate::check::violation;
use crate::math::view::Viewed;
use crate::math::{Int, Structural};
use std::panic::Location;
use std::sync::Arc;
use std::{fmt, ops};

/// One of `N` equal shares of the ghost variable `V`. In a spec it stands for the variable's value.
///
/// Any share knows the value, because changing it takes all of them. `start!` hands out whole
/// shares, and they move between threads as any Rust value does.
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod tally { pub struct State { count: Int } #[init] fn init(s: &State) -> bool { s.count == 0 }
/// # #[action] fn bump(s: &mut State) { s.count += 1; } }
/// # fn main() {
/// let mut count = start!(tally { count: 0 }, shares(count));
/// next!(tally::bump(), with(count));
/// prove!(count == 1);
/// # }
/// ```
pub struct Share<V: StateVariable, const N: u32 = 1>(pub(super) Erasable<Fraction<V>>);

/// Half of the permission to the ghost variable `V`.
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod tally { pub struct State { count: Int } #[init] fn init(s: &State) -> bool { s.count == 0 }
/// # #[action] fn bump(s: &mut State) { s.count += 1; } }
/// # fn main() {
/// let (mut own, mut other) = start!(tally { count: 0 }, shares(count)).split();
/// next!(tally::bump(), with(own, other));
/// prove!(own == 1 && other == 1);
/// # }
/// ```
pub type Half<V> = Share<V, 2>;

pub(super) struct Fraction<V: StateVariable> {
    pub(super) lock: Arc<Lock<V::State>>,
    /// As it was after `seen` of the writes that name no share.
    value: V::Content,
    seen: u64,
    unnamed: Arc<LastWrite<V>>,
}

impl<V: StateVariable> Fraction<V> {
    pub(super) fn value(&self) -> V::Content {
        let later = self.unnamed.after(self.seen);
        later.unwrap_or_else(|| self.value.duplicate())
    }
}

impl<V: StateVariable, const N: u32> OfInstance for Share<V, N> {
    type Model = V::State;

    #[inline(always)]
    fn instance(&self) -> Instance<V::State> {
        Instance(Erasable::new(|| self.0.get().lock.clone()))
    }
}

impl<V: StateVariable, const N: u32> Share<V, N> {
    #[inline(always)]
    pub(super) fn with_fraction<const M: u32>(&self) -> Share<V, M> {
        Share(Erasable::new(|| Fraction {
            lock: self.0.get().lock.clone(),
            value: self.0.get().value.duplicate(),
            seen: self.0.get().seen,
            unnamed: self.0.get().unnamed.clone(),
        }))
    }

    #[doc(hidden)]
    pub fn refine_lend(&mut self) -> &mut Self {
        self
    }
}

impl<V: StateVariable> Share<V> {
    /// Splits the whole permission in two.
    #[inline(always)]
    pub fn split(self) -> (Half<V>, Half<V>) {
        (self.with_fraction(), self.with_fraction())
    }

    /// Divides the permission into `total` pieces, each of which knows the value.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn divide(self, total: impl Viewed<View = Int>) -> Part<Share<V>> {
        Part::all_of(self, total)
    }
}

impl<V: StateVariable> Half<V> {
    /// Puts two halves together again.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn join(self, other: Half<V>) -> Share<V> {
        if crate::check::CHECKED && !self.same_instance(&other) {
            violation(
                format_args!("these shares of `{}` belong to two instances", V::NAME),
                Location::caller(),
            );
        }
        self.with_fraction()
    }
}

/// For specs only: a release build has no value to read.
impl<V: StateVariable, const N: u32> ops::Deref for Share<V, N> {
    type Target = V::Content;

    fn deref(&self) -> &V::Content {
        let own = self.0.get();
        own.unnamed.lend_after(own.seen).unwrap_or(&own.value)
    }
}

impl<V: StateVariable, const N: u32> Viewed for Share<V, N> {
    type View = V::Content;

    fn view(&self) -> V::Content {
        self.0.get().value()
    }
}

/// Leaves the value out, so that every build prints the same.
impl<V: StateVariable, const N: u32> fmt::Debug for Share<V, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Share<{}, {N}>", V::NAME)
    }
}

#[inline(always)]
pub fn hand_out<V: StateVariable>(instance: &Instance<V::State>) -> Share<V> {
    Share(Erasable::new(|| {
        let lock = instance.0.get().clone();
        let mut locked = lock.lock();
        let unnamed = Arc::new(LastWrite::<V>::none());
        locked.handed_out.push(Column::of::<V>());
        locked.unnamed.push(Arc::downgrade(&unnamed) as _);
        let state = locked.state.as_ref().expect("no step precedes Init");
        let value = V::get(state).duplicate();
        drop(locked);
        Fraction {
            lock,
            value,
            seen: 0,
            unnamed,
        }
    }))
}

/// Writes an auxiliary variable. No lock is needed: the shares are the only way to read it.
#[track_caller]
pub fn update<V: StateVariable<State: Auxiliary>, const N: u32>(
    (first, mut others): (&mut Share<V, N>, impl SharesOf<V, N>),
    value: V::Content,
) {
    let mut held = 1;
    others.each(&mut |other| {
        held += u32::from(other.same_instance(first));
        other.0.get_mut().value = value.duplicate();
    });
    if held != N {
        violation(
            format_args!("`{}` is written with {held} of its {N} shares", V::NAME),
            Location::caller(),
        );
    }
    first.0.get_mut().value = value;
}

/// More shares of the same size, as nested pairs that end in `()`.
#[diagnostic::on_unimplemented(message = "`update` takes shares of one variable, all of one size")]
pub trait SharesOf<V: StateVariable, const N: u32> {
    fn each(&mut self, visit: &mut dyn FnMut(&mut Share<V, N>));
}

impl<V: StateVariable, const N: u32> SharesOf<V, N> for () {
    fn each(&mut self, _visit: &mut dyn FnMut(&mut Share<V, N>)) {}
}

impl<V: StateVariable, const N: u32, Rest: SharesOf<V, N>> SharesOf<V, N>
    for (&mut Share<V, N>, Rest)
{
    fn each(&mut self, visit: &mut dyn FnMut(&mut Share<V, N>)) {
        visit(self.0);
        self.1.each(visit);
    }
}

impl<V: StateVariable, const N: u32> Lent<V::State> for &mut Share<V, N> {
    fn belongs_to(&self, lock: &Arc<Lock<V::State>>) -> bool {
        Arc::ptr_eq(&self.0.get().lock, lock)
    }

    fn permit(&self, permit: &mut Permit<'_, V::State>, _: &V::State) {
        permit.add_share(V::NAME, N);
    }

    fn follow(&mut self, _: &V::State, after: &V::State, _: &mut Vec<&'static str>) {
        let own = self.0.get_mut();
        (own.value, own.seen) = (V::get(after).duplicate(), own.unnamed.number());
    }
}

impl<V: StateVariable, const N: u32> Unchanged for Share<V, N> {}

impl<V: StateVariable, const N: u32> Lent<V::State> for &Share<V, N> {
    fn belongs_to(&self, lock: &Arc<Lock<V::State>>) -> bool {
        Arc::ptr_eq(&self.0.get().lock, lock)
    }
}
