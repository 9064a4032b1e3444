//! Guards: the exclusive right to take some actions.

use super::lent::Lent;
use super::{Erasable, Instance, Lock, Model, OfInstance};
use crate::check::violation;
use crate::math::view::Viewed;
use crate::math::{Mathematical, Set, Stored};
use std::any::Any;
use std::panic::Location;
use std::sync::Arc;
use std::{fmt, ops};

/// A struct of a model that is marked `#[guard]`. Each of its values names one guard.
///
/// ```
/// # use refine::prelude::*;
/// struct Holder<G: refine::GuardName>(Guard<G>);
/// # fn main() {
/// # }
/// ```
#[diagnostic::on_unimplemented(message = "`{Self}` is not marked `#[guard]`")]
pub trait GuardName: Mathematical + Clone + fmt::Debug + Ord + std::hash::Hash {
    /// The model that it belongs to.
    type Model: Model;
    /// What `start!` hands out: the [`Guard`] if the struct has no fields, and otherwise [`Guards`].
    type All;

    #[doc(hidden)]
    fn all(guards: Guards<Self>) -> Self::All;
}

/// The exclusive right to the actions that demand it.
///
/// In a spec it stands for the model's state after the last step that it was named in. Since then only
/// actions that do not demand it have happened.
///
/// ```
/// # use refine::prelude::*;
/// #[ats]
/// mod seats {
///     pub struct State {
///         taken: Set<Int>,
///     }
///
///     #[guard]
///     pub struct Seat(Int);
///
///     #[init]
///     fn init(s: &State) -> bool {
///         s.taken.is_empty()
///     }
///
///     #[action(guard = Seat(seat))]
///     fn take(s: &mut State, seat: Int) {
///         s.taken.insert(seat);
///     }
/// }
///
/// # fn main() {
/// let mut all = start!(seats { taken: Set::new() }, guards(Seat));
/// let mut own = all.take(ghost!(seats::Seat(3)));
/// next!(seats::take(3), with(own));
/// # }
/// ```
pub struct Guard<G: GuardName>(pub(super) Erasable<Held<G, G>>);

/// The guards of one kind that have not been taken yet.
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod seats { pub struct State { taken: Set<Int>, } #[guard] pub struct Seat(Int);
/// # #[init] fn init(s: &State) -> bool { s.taken.is_empty() } #[action(guard = Seat(seat))] fn take(s: &mut State, seat: Int) { s.taken.insert(seat); } }
/// # fn main() {
/// let mut all = start!(seats { taken: Set::new() }, guards(Seat));
/// let _own = all.take(ghost!(seats::Seat(3)));
/// prove!(!all.contains(seats::Seat(3)) && all.contains(seats::Seat(4)));
/// # }
/// ```
pub struct Guards<G: GuardName>(Erasable<Held<G, Set<G>>>);

pub(super) struct Held<G: GuardName, Names> {
    lock: Arc<Lock<G::Model>>,
    state: G::Model,
    /// Of `Guards`: those that are gone.
    names: Names,
}

#[inline(always)]
pub fn hand_out_guards<G: GuardName>(instance: &Instance<G::Model>) -> G::All {
    G::all(Guards(Erasable::new(|| {
        let lock = instance.0.get().clone();
        let state = lock.lock().state.clone().expect("no step precedes Init");
        Held {
            lock,
            state,
            names: Set::new(),
        }
    })))
}

impl<G: GuardName> Guards<G> {
    /// Removes the guard `name`, which must be here: `guards.take(ghost!(Party(id)))`.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn take(&mut self, name: impl Viewed<View = G>) -> Guard<G> {
        let at = Location::caller();
        Guard(Erasable::new(|| {
            let (all, name) = (self.0.get_mut(), name.view());
            if all.names.0.insert(Stored(name.clone())).is_some() {
                violation(format_args!("the guard `{name:?}` is taken twice"), at);
            }
            Held {
                lock: all.lock.clone(),
                state: all.state.clone(),
                names: name,
            }
        }))
    }

    /// For specs: whether the guard `name` is still here.
    pub fn contains(&self, name: G) -> bool {
        !self.0.get().names.contains(name)
    }
}

impl<G: GuardName> Guard<G> {
    /// For specs: which guard this is.
    pub fn name(&self) -> G {
        self.0.get().names.clone()
    }

    #[doc(hidden)]
    pub fn refine_lend(&mut self) -> &mut Self {
        self
    }
}

impl<G: GuardName> Lent<G::Model> for &mut Guard<G> {
    fn belongs_to(&self, lock: &Arc<Lock<G::Model>>) -> bool {
        Arc::ptr_eq(&self.0.get().lock, lock)
    }

    fn follow(&mut self, _: &G::Model, after: &G::Model, _: &mut Vec<&'static str>) {
        self.0.get_mut().state = after.clone();
    }

    fn as_guard(&self) -> Option<(&dyn Any, &G::Model)> {
        Some((&self.0.get().names, &self.0.get().state))
    }
}

macro_rules! holders {
    ($($holder:ident)*) => {$(
        impl<G: GuardName> OfInstance for $holder<G> {
            type Model = G::Model;

            #[inline(always)]
            fn instance(&self) -> Instance<G::Model> {
                Instance(Erasable::new(|| self.0.get().lock.clone()))
            }
        }

        /// For specs only: a release build has no state to read.
        impl<G: GuardName> ops::Deref for $holder<G> {
            type Target = G::Model;

            fn deref(&self) -> &G::Model {
                &self.0.get().state
            }
        }

        impl<G: GuardName> Viewed for $holder<G> {
            type View = G::Model;

            fn view(&self) -> G::Model {
                self.0.get().state.clone()
            }
        }

        impl<G: GuardName> fmt::Debug for $holder<G> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(stringify!($holder))
            }
        }
    )*};
}

holders!(Guard Guards);
