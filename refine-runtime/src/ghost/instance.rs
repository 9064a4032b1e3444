//! An instance of a model: its state behind the ghost lock, and the Init step that makes it.

use super::{Column, Erasable, Model, Unnamed};
use crate::check::actor::{Actor, Tasks};
use crate::check::lease::Lease;
use crate::check::order::Order;
use crate::check::recent::Recent;
use crate::check::shaking::Shaker;
use crate::check::{Owner, register, report};
use crate::spec::{Outcome, evaluate};
use crate::trace::{self, Entry, Recorder};
use parking_lot::{Condvar, Mutex, MutexGuard};
use std::fmt;
use std::panic::Location;
use std::sync::{Arc, Weak};

/// A running instance of a model. It shows that Init has happened and lets a thread take steps, but
/// gives no share of any variable. `start!` returns one if it hands out no shares, and
/// [`OfInstance::instance`] makes one from any token.
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod tally { pub struct State { count: Int } #[init] fn init(s: &State) -> bool { s.count == 0 }
/// # #[action] fn bump(s: &mut State) { s.count += 1; } }
/// # fn main() {
/// let model: Instance<tally::State> = start!(tally { count: 0 });
/// next!(tally::bump(), with(model));
/// # }
/// ```
#[derive(Clone)]
pub struct Instance<M: Model>(pub(crate) Erasable<Arc<Lock<M>>>);

/// The ghost lock.
pub struct Lock<M: Model> {
    locked: Mutex<Locked<M>>,
    pub(crate) turn_is_free: Condvar,
    pub(crate) one_has_ended: Condvar,
    pub(crate) lease: Arc<Lease>,
    pub(crate) tasks: Tasks,
    pub(crate) owner: Arc<Owner>,
    pub(crate) shaker: Shaker,
}

pub(crate) struct Locked<M> {
    /// `None` once a step has failed or could not be evaluated, which ends the checking of this instance.
    pub(crate) state: Option<M>,
    /// Only the holder of all its shares may change one of these.
    pub(crate) handed_out: Vec<Column<M>>,
    /// Those of them that are still in a `Share`.
    pub(crate) unnamed: Vec<Weak<dyn Unnamed<M>>>,
    pub(crate) order: Order,
    pub(crate) recent: Recent,
    pub(crate) recorder: Option<Recorder>,
}

impl<M: Model> Lock<M> {
    pub(crate) fn lock(&self) -> MutexGuard<'_, Locked<M>> {
        self.locked.lock()
    }

    fn start(state: M, at: &'static Location<'static>) -> Arc<Lock<M>> {
        let wrong = match evaluate(|| state.init() && state.invariant()) {
            Outcome::Fails(why) => Some(format!("`{}` cannot start in this state: {why}", M::NAME)),
            _ => None,
        };
        let recorder = Recorder::start(
            || Entry {
                violation: wrong.clone(),
                ..Entry::by(&Actor::current(), "init", trace::record(&[]), at)
            },
            &state,
        );
        if let Some(why) = wrong {
            report(
                format_args!("{why}\n   state: {}", trace::abridged(&state)),
                at,
                None,
            );
        }
        let locked = Locked {
            state: Some(state),
            handed_out: Vec::new(),
            unnamed: Vec::new(),
            order: Order::default(),
            recent: Recent::default(),
            recorder,
        };
        let lock = Arc::new(Lock {
            locked: Mutex::new(locked),
            turn_is_free: Condvar::new(),
            one_has_ended: Condvar::new(),
            lease: Arc::default(),
            tasks: Tasks::default(),
            owner: Owner::current(),
            shaker: Shaker::of_this_thread(),
        });
        register(&lock);
        lock
    }
}

#[inline(always)]
#[cfg_attr(debug_assertions, track_caller)]
pub fn start<M: Model>(values: impl Fn() -> M::Start) -> Instance<M> {
    let at = Location::caller();
    Instance(Erasable::new(|| Lock::start(M::start(values()), at)))
}

/// A token of a model: a share, entries, a guard, a link or an [`Instance`].
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod tally { pub struct State { count: Int } #[init] fn init(s: &State) -> bool { s.count == 0 }
/// # #[action] fn bump(s: &mut State) { s.count += 1; } }
/// # fn main() {
/// let count = start!(tally { count: 0 }, shares(count));
/// let model = count.instance();
/// prove!(count.same_instance(&model));
/// # }
/// ```
pub trait OfInstance: Sized {
    /// The model.
    type Model: Model;

    /// The instance of the model that this token belongs to.
    fn instance(&self) -> Instance<Self::Model>;

    /// For specs: whether two tokens belong to the same instance of their model. The verifier needs to
    /// be told only if the program can start the model more than once.
    fn same_instance(&self, other: &impl OfInstance<Model = Self::Model>) -> bool {
        Arc::ptr_eq(self.instance().0.get(), other.instance().0.get())
    }
}

impl<M: Model> OfInstance for Instance<M> {
    type Model = M;

    #[inline(always)]
    fn instance(&self) -> Instance<M> {
        self.clone()
    }
}

impl<T: OfInstance> OfInstance for &T {
    type Model = T::Model;

    #[inline(always)]
    fn instance(&self) -> Instance<T::Model> {
        T::instance(self)
    }
}

impl<T: OfInstance> OfInstance for &mut T {
    type Model = T::Model;

    #[inline(always)]
    fn instance(&self) -> Instance<T::Model> {
        T::instance(self)
    }
}

impl<M: Model> Instance<M> {
    #[doc(hidden)]
    pub fn refine_lend(&self) -> &Self {
        self
    }
}

impl<M: Model> fmt::Debug for Instance<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Instance<{}>", M::NAME)
    }
}
