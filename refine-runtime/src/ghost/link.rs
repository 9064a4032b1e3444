//! A variable of the model that is the value of an atomic, the content of a lock, or the messages in a channel.

use super::lent::Lent;
use super::{Erasable, Instance, Lock, OfInstance, Permit, Share, StateVariable};
use std::fmt;
use std::sync::Arc;

/// The whole permission to `V`, given to an atomic, a lock or a channel, whose content `V` then mirrors.
///
/// Keep it beside the atomic or the lock, in a field marked `#[mirrors(field)]`. Each write of the atomic must
/// be the operation of a `next!` that has the link in `with(..)`, and a `store` must be `SeqCst`. Under the
/// lock, such a step can write `V`, which must equal the content at the release.
///
/// ```
/// # use refine::prelude::*;
/// # use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
/// # #[ats] mod wheel { pub struct State { at: Int } #[init] fn init(s: &State) -> bool { s.at == 0 }
/// # #[action] fn turn(s: &mut State) { s.at = (s.at + 1) % 256; } }
/// #[invariant]
/// struct Wheel {
///     at: AtomicU8,
///     #[mirrors(at)]
///     link: Link<wheel::at>,
/// }
///
/// # fn main() {
/// let link = start!(wheel { at: 0 }, shares(at)).into_link();
/// let wheel = Wheel { at: AtomicU8::new(0), link };
/// next!(wheel::turn(), with(wheel.link), wheel.at.fetch_add(1, SeqCst));
/// # }
/// ```
pub struct Link<V: StateVariable>(Instance<V::State>);

impl<V: StateVariable> Share<V> {
    /// Gives the variable to an atomic or a lock.
    #[inline(always)]
    pub fn into_link(self) -> Link<V> {
        Link(Instance(Erasable::new(|| self.0.into_inner().lock)))
    }

    /// Gives the variable, an empty `Seq`, to a channel that this function has made. Each send and each receive must
    /// then be the operation of a `next!` that has the link, or a clone of it, in `with(..)`.
    ///
    /// An empty `Map` can go to a new `DashMap` in the same way.
    #[inline(always)]
    pub fn into_link_for<End>(self, _channel: &End) -> Link<V> {
        self.into_link()
    }

    /// The same for the last channel or map that this function has made and not tied, as in an earlier field of a
    /// struct expression.
    #[inline(always)]
    pub fn into_link_for_last(self) -> Link<V> {
        self.into_link()
    }
}

/// A clone is of use only if the link is from `into_link_for`.
impl<V: StateVariable> Clone for Link<V> {
    #[inline(always)]
    fn clone(&self) -> Self {
        Link(self.0.clone())
    }
}

impl<V: StateVariable> OfInstance for Link<V> {
    type Model = V::State;

    #[inline(always)]
    fn instance(&self) -> Instance<V::State> {
        self.0.clone()
    }
}

impl<V: StateVariable> Link<V> {
    /// For specs: whether this is the link of `channel`, which is one of its ends or a lock around one, or of a map.
    pub fn is_for<End>(&self, _channel: &End) -> bool {
        crate::spec::proof_only()
    }

    #[doc(hidden)]
    pub fn refine_lend(&self) -> &Self {
        self
    }
}

impl<V: StateVariable> Lent<V::State> for &Link<V> {
    fn belongs_to(&self, lock: &Arc<Lock<V::State>>) -> bool {
        (&self.0).belongs_to(lock)
    }

    fn permit(&self, permit: &mut Permit<'_, V::State>, _: &V::State) {
        permit.add_share(V::NAME, 1);
    }
}

impl<V: StateVariable> fmt::Debug for Link<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Link<{}>", V::NAME)
    }
}

/// Shows the verifier which link belongs to which atomic, and checks that their types agree.
pub fn mirrors<V, A>(_link: &Link<V>, _atomic: &A)
where
    V: StateVariable,
    A: crate::spec::Cell<Content: crate::math::view::Viewed<View = V::Content>>,
{
}

/// The same for a lock of any crate. The verifier checks the types.
pub fn mirrors_content<V: StateVariable, L>(_link: &Link<V>, _lock: &L) {}
