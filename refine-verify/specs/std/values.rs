//! The standard traits, `Option` and `Result`, text and formatting.

use refine::prelude::*;
use std::fmt;
use std::ops::{ControlFlow, Deref, DerefMut, Index, IndexMut};

#[foreign(intrinsic(traits), total)]
fn traits<T, U>()
where
    T: Clone + Default + DerefMut + From<U> + Into<U> + TryFrom<U> + TryInto<U> + IndexMut<U>,
{
    "std::ops::Fn::call";
    "std::ops::FnMut::call_mut";
    "std::ops::FnOnce::call_once";
    <T as Clone>::clone;
    <T as Default>::default;
    <T as Deref>::deref;
    <T as DerefMut>::deref_mut;
    <T as From<U>>::from;
    <T as Into<U>>::into;
    <T as TryFrom<U>>::try_from;
    <T as TryInto<U>>::try_into;
    <T as Index<U>>::index;
    <T as IndexMut<U>>::index_mut;
    <T as ToOwned>::to_owned;
}

#[foreign(intrinsic(option))]
type Maybe<T> = Option<T>;
#[foreign(intrinsic(result))]
type Outcome<T, E> = Result<T, E>;
#[foreign(intrinsic(control_flow))]
type Flow<B, C> = ControlFlow<B, C>;
#[foreign(intrinsic(poll))]
type Polled<T> = std::task::Poll<T>;
#[foreign(intrinsic(ordering))]
type Ordering = std::cmp::Ordering;
#[foreign(intrinsic(newtype))]
type Reverse<T> = std::cmp::Reverse<T>;

#[foreign(intrinsic(fallible), total)]
fn options<T: Default + Deref + Copy>() {
    Option::<T>::as_ref;
    Option::<T>::as_deref;
    Option::<T>::unwrap;
    Option::<T>::expect;
    Option::<T>::unwrap_or;
    Option::<T>::unwrap_or_default;
    Option::<T>::map::<T, fn(T) -> T>;
    Option::<T>::map_or::<T, fn(T) -> T>;
    Option::<T>::inspect::<fn(&T)>;
    Option::<T>::is_some;
    Option::<T>::is_none;
    Option::<T>::as_mut;
    Option::<T>::take;
    Option::<T>::ok_or::<T>;
    Option::<T>::get_or_insert;
    Option::<T>::get_or_insert_with::<fn() -> T>;
    Option::<T>::unwrap_or_else::<fn() -> T>;
    Option::<T>::ok_or_else::<T, fn() -> T>;
    Option::<T>::or_else::<fn() -> Option<T>>;
    Option::<T>::and_then::<T, fn(T) -> Option<T>>;
    Option::<T>::map_or_else::<T, fn() -> T, fn(T) -> T>;
    Option::<T>::filter::<fn(&T) -> bool>;
    Option::<&T>::copied;
    Option::<&T>::cloned;
    "std::option::Option::is_some_and";
    "std::option::Option::is_none_or";
    "std::ops::Try::branch";
    "std::ops::FromResidual::from_residual";
}

#[foreign(intrinsic(fallible), total)]
fn results<T: Default + Copy + fmt::Debug>() {
    Result::<T, T>::as_ref;
    Result::<T, T>::unwrap;
    Result::<T, T>::expect;
    Result::<T, T>::unwrap_or;
    Result::<T, T>::unwrap_or_default;
    Result::<T, T>::map::<T, fn(T) -> T>;
    Result::<T, T>::map_or::<T, fn(T) -> T>;
    Result::<T, T>::inspect::<fn(&T)>;
    Result::<T, T>::is_ok;
    Result::<T, T>::is_err;
    Result::<T, T>::ok;
    Result::<T, T>::err;
    Result::<T, T>::unwrap_err;
    Result::<T, T>::expect_err;
    Result::<T, T>::inspect_err::<fn(&T)>;
    Result::<T, T>::unwrap_or_else::<fn(T) -> T>;
    Result::<T, T>::map_err::<T, fn(T) -> T>;
    Result::<T, T>::or_else::<T, fn(T) -> Result<T, T>>;
    Result::<T, T>::and_then::<T, fn(T) -> Result<T, T>>;
    Result::<T, T>::map_or_else::<T, fn(T) -> T, fn(T) -> T>;
    Result::<&T, T>::copied;
    Result::<&T, T>::cloned;
    "std::result::Result::is_ok_and";
}

#[foreign(intrinsic(text))]
type Owned = String;

#[foreign(intrinsic(text), total)]
fn text() {
    String::new;
    String::len;
    String::is_empty;
    String::as_str;
    String::clear;
    String::push;
    String::push_str;
    str::len;
    str::is_empty;
}

// The capacity may be too large.
#[foreign(intrinsic(text), total, reserves)]
fn reserved_text() {
    String::with_capacity;
}

#[foreign(intrinsic(formatter))]
type Formatter<'a> = fmt::Formatter<'a>;
#[foreign(intrinsic(arguments))]
type Arguments<'a> = fmt::Arguments<'a>;
#[foreign(intrinsic(argument), name = "std::fmt::rt::Argument")]
type Argument = ();

#[foreign(intrinsic(format), total)]
fn formatting<T: ToString>() {
    fmt::format;
    fmt::Formatter::write_str;
    fmt::Formatter::write_fmt;
    <T as ToString>::to_string;
}

#[foreign(intrinsic(format::literal), total)]
fn literal() {
    "std::fmt::Arguments::from_str";
    "std::fmt::Arguments::from_str_nonconst";
}

#[foreign(intrinsic(format::template), total)]
fn template() {
    "std::fmt::Arguments::new";
}

#[foreign(intrinsic(format::display), total)]
fn display() {
    "std::fmt::rt::Argument::new_display";
}

#[foreign(intrinsic(format::debug), total)]
fn debug() {
    "std::fmt::rt::Argument::new_debug";
}

#[foreign(intrinsic(format::pointer), total)]
fn pointer() {
    "std::fmt::rt::Argument::new_pointer";
}

#[foreign(intrinsic(format::other_argument), total)]
fn other_traits() {
    "std::fmt::rt::Argument::new_*";
}

// It panics above `u16::MAX`.
#[foreign(intrinsic(format::other_argument))]
fn width() {
    "std::fmt::rt::Argument::from_usize";
}
