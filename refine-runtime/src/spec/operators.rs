//! Literals, comparisons and arguments, restricted to mathematical values.

use crate::ghost::{Guard, GuardName};
use crate::math::view::Viewed;
use crate::math::{Int, Mathematical, Seq, Text};
use std::fmt;

#[inline]
pub fn literal(value: u128) -> Int {
    value.into()
}

pub fn sequence<T: Mathematical, const N: usize>(items: [T; N]) -> Seq<T> {
    Seq::of(items)
}

pub fn format_text(arguments: fmt::Arguments<'_>) -> Text {
    let mut text = Text::new();
    text.write_fmt(arguments);
    text
}

/// Says what is wrong if a spec compares with a type that is no value.
#[inline]
pub fn as_value<T: Mathematical>(value: T) -> T {
    value
}

pub fn equal<T: Mathematical>(left: T, right: T) -> bool {
    left.same(&right)
}

#[inline]
pub fn not(value: bool) -> bool {
    !value
}

#[inline]
pub fn negated(value: Int) -> Int {
    -value
}

#[inline]
pub fn less(left: Int, right: Int) -> bool {
    left < right
}

#[inline]
pub fn less_or_equal(left: Int, right: Int) -> bool {
    left <= right
}

/// Gives a function its argument: as a reference if it takes one, or else as a value.
/// `How` only keeps the impls apart.
#[diagnostic::on_unimplemented(
    message = "a spec cannot pass `{Argument}` as `{Self}`",
    note = "a function that a spec calls takes references and mathematical values, such as `Int` for any integer"
)]
pub trait Pass<'a, Argument, How> {
    fn pass(argument: &'a Argument) -> Self;
}

pub enum ByValue {}
pub enum ByReference {}

impl<T: Mathematical, Argument: Viewed<View = T>> Pass<'_, Argument, ByValue> for T {
    fn pass(argument: &Argument) -> T {
        argument.view()
    }
}

impl<'a, T: ?Sized> Pass<'a, &T, ByReference> for &'a T {
    fn pass(argument: &'a &T) -> &'a T {
        argument
    }
}

impl<'a, T: ?Sized> Pass<'a, &mut T, ByReference> for &'a T {
    fn pass(argument: &'a &mut T) -> &'a T {
        argument
    }
}

pub enum ByGuard {}

impl<'a, G: GuardName> Pass<'a, Guard<G>, ByGuard> for &'a G::Model {
    fn pass(argument: &'a Guard<G>) -> &'a G::Model {
        argument
    }
}

pub fn pass<'a, Parameter: Pass<'a, Argument, How>, Argument, How>(
    argument: &'a Argument,
) -> Parameter {
    Parameter::pass(argument)
}
