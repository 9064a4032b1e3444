//! What `#[ats]` and `#[auxiliary]` tell the runtime about a model.

use crate::math::{Input, Output, Value};

/// The `State` of an `#[ats]` or `#[auxiliary]` module. Only those macros implement it.
pub trait Model: Value {
    #[doc(hidden)]
    const NAME: &'static str;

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
pub trait Variable: 'static {
    /// The model that it belongs to.
    type Model: Model;

    /// Its type in the model.
    type Value: Value;

    #[doc(hidden)]
    const NAME: &'static str;

    #[doc(hidden)]
    fn get(state: &Self::Model) -> &Self::Value;

    #[doc(hidden)]
    fn get_mut(state: &mut Self::Model) -> &mut Self::Value;
}

#[diagnostic::on_unimplemented(
    message = "`update` cannot write a variable of the model `{Self}`",
    note = "only `next!` changes a model's variables; `update` is for `#[auxiliary]` ones"
)]
pub trait Auxiliary: Model {}

/// The variables that observe the process's own streams.
#[derive(PartialEq)]
pub struct Streams<'a> {
    pub stdin: Option<&'a mut Input>,
    pub stdout: Option<&'a mut Output>,
}
