//! What `#[ats]` and `#[auxiliary]` tell the runtime about a model.

use crate::math::view::Value;
use crate::math::{Input, Mathematical, Output, Structural};
use crate::trace::{Datum, Json};
use std::fmt::Debug;
use std::hash::Hash;

/// The `State` of an `#[ats]` or `#[auxiliary]` module. Only those macros implement it.
///
/// ```
/// # use refine::prelude::*;
/// struct Handle<M: refine::Model>(Instance<M>);
/// # fn main() {
/// # }
/// ```
pub trait Model: Mathematical + Clone + Debug + Ord + Hash {
    #[doc(hidden)]
    const NAME: &'static str;

    #[doc(hidden)]
    const IS_AUXILIARY: bool = false;

    /// Empty in a build that neither checks nor explores.
    #[doc(hidden)]
    const VARIABLES: &'static [Column<Self>] = &[];

    /// The variables that `start!` gives values to: all but the observed ones.
    #[doc(hidden)]
    type Start;

    #[doc(hidden)]
    fn start(values: Self::Start) -> Self;

    #[doc(hidden)]
    fn init(&self) -> bool;

    #[doc(hidden)]
    fn invariant(&self) -> bool;

    #[doc(hidden)]
    fn history(&self, later: &Self) -> bool;
    #[doc(hidden)]
    fn relies(&self, later: &Self, guard: &dyn std::any::Any) -> bool;

    #[doc(hidden)]
    fn streams(&mut self) -> Streams<'_>;
}

/// The name of a model's variable as a type, such as `counting::count`.
///
/// ```
/// # use refine::prelude::*;
/// fn halve<V: refine::Variable>(whole: Share<V>) -> (Half<V>, Half<V>) {
///     whole.split()
/// }
/// # fn main() {
/// # }
/// ```
pub trait Variable:
    StateVariable<State = <Self as Variable>::Model, Content = <Self as Variable>::Value>
{
    /// The model that it belongs to.
    type Model: Model;

    /// Its type in the model.
    type Value: Value;
}

impl<V: StateVariable<Content: Value>> Variable for V {
    type Model = V::State;
    type Value = V::Content;
}

/// As [`Variable`], but a derived type may lack the traits of [`Value`].
pub trait StateVariable: 'static {
    type State: Model;
    type Content: Mathematical;

    const NAME: &'static str;

    fn get(state: &Self::State) -> &Self::Content;
    fn get_mut(state: &mut Self::State) -> &mut Self::Content;
}

#[diagnostic::on_unimplemented(
    message = "`update` cannot write a variable of the model `{Self}`",
    note = "only `next!` changes a model's variables; `update` is for `#[auxiliary]` ones"
)]
pub trait Auxiliary: Model {}

/// The variables that observe the process's own streams.
pub struct Streams<'a> {
    pub stdin: Option<&'a mut Input>,
    pub stdout: Option<&'a mut Output>,
}

impl Streams<'_> {
    pub(crate) fn forget_the_old(self) {
        self.stdout
            .into_iter()
            .chain(self.stdin.map(|input| &mut input.text))
            .for_each(Output::forget_the_old);
    }
}

/// A variable, whatever its type.
pub struct Column<M> {
    pub(crate) name: &'static str,
    pub(crate) is_observed: bool,
    pub(crate) is_stream: bool,
    pub(crate) get: fn(&M) -> &dyn Datum,
    pub(crate) differs: fn(&M, &M) -> bool,
    pub(crate) changed_parts: fn(&M, &M) -> Vec<u64>,
    /// From the first state to the second.
    pub(crate) copy: fn(&M, &mut M),
    #[cfg_attr(not(feature = "tool"), expect(dead_code))]
    pub(crate) reads: fn(&Json) -> bool,
}

impl<M> Column<M> {
    pub const fn of<V: StateVariable<State = M>>() -> Self {
        Column {
            name: V::NAME,
            is_observed: false,
            is_stream: false,
            get: |state| V::get(state),
            differs: |one, other| !V::get(one).same(V::get(other)),
            changed_parts: |before, after| V::get(before).changed_parts(V::get(after)),
            copy: |from, to| *V::get_mut(to) = V::get(from).duplicate(),
            reads: |json| V::Content::from_itf(json).is_some(),
        }
    }

    pub const fn observed(self, is_stream: bool) -> Self {
        Column {
            is_observed: true,
            is_stream,
            ..self
        }
    }
}
