//! An instance of a model: its state behind the ghost lock, and the Init step that makes it.

use super::{Erasable, Model};
use crate::check::{register, violation};
use crate::spec::{Outcome, evaluate};
use parking_lot::Mutex;
use std::fmt;
use std::panic::Location;
use std::sync::Arc;

/// A running instance of a model. It shows that Init has happened and lets a thread take steps, but
/// gives no share of any variable. `start!` returns one if it hands out no shares, and
/// [`OfInstance::instance`] makes one from any token.
#[derive(Clone)]
pub struct Instance<M: Model>(pub(crate) Erasable<Arc<Lock<M>>>);

pub(crate) type Lock<M> = Mutex<Locked<M>>;

pub struct Locked<M> {
    /// `None` once a step could not be evaluated, which ends the checking of this instance.
    pub(crate) state: Option<M>,
    pub(crate) handed_out: Vec<HandedOut<M>>,
}

/// A variable that only the holder of all its shares may change.
pub(crate) struct HandedOut<M> {
    pub(crate) name: &'static str,
    pub(crate) differs: fn(&M, &M) -> bool,
}

#[inline(always)]
#[cfg_attr(debug_assertions, track_caller)]
pub fn start<M: Model>(values: impl Fn() -> M::Start) -> Instance<M> {
    let at = Location::caller();
    Instance(Erasable::new(|| {
        let state = M::start(values());
        if let Outcome::Fails { clause } = evaluate(|| state.init() && state.invariant()) {
            violation(
                format_args!(
                    "`{}` cannot start in this state: `{clause}` is false\n   state: {state:?}",
                    M::NAME
                ),
                at,
            );
        }
        let lock = Arc::new(Mutex::new(Locked {
            state: Some(state),
            handed_out: Vec::new(),
        }));
        register(&lock);
        lock
    }))
}

/// A token of a model: a share, entries, a guard, a link or an [`Instance`].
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
