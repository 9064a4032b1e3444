//! The types that are nothing but a permission.

use super::{
    Access, Credit, Entries, Erasable, Ghost, Giver, Guard, GuardName, Part, Region, Share,
    StateVariable, Taker, Tokens,
};
use crate::math::Mathematical;

/// A type that a release build erases: a share, a guard, an [`Access`], a [`Ghost`] value, or a tuple
/// of them. Only tokens go into [`Tokens`], [`Kept`](crate::Kept) and [`Relay`](crate::Relay).
///
/// ```
/// # use refine::prelude::*;
/// struct Parcel<T: refine::Token>(Kept<T>);
/// # fn main() {
/// # }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a token",
    note = "tokens are shares, entries, guards, `Access` and `Ghost` values, and tuples of them"
)]
pub trait Token: Erased {}

impl<T: Erased> Token for T {}

/// No other crate can name this, so none can implement it.
pub trait Erased: Sized {
    /// The one value of the type in a release build.
    fn erased(key: Key) -> Self;
}

/// No other crate can make this, so none can forge a token through a `T: Token` bound.
#[derive(Clone, Copy)]
pub struct Key(());

impl Key {
    pub(super) const OURS: Key = Key(());
}

/// `make` in a build that checks, and otherwise the token's only value.
#[inline(always)]
pub(super) fn if_checked<T: Token>(make: impl FnOnce() -> T) -> T {
    if crate::check::CHECKED {
        make()
    } else {
        T::erased(Key::OURS)
    }
}

macro_rules! tokens {
    ($([$($generics:tt)*] $ty:ty => |$key:pat_param| $erased:expr;)*) => {$(
        impl<$($generics)*> Erased for $ty {
            #[inline(always)]
            fn erased($key: Key) -> Self {
                $erased
            }
        }
    )*};
}

tokens! {
    [V: StateVariable, const N: u32] Share<V, N> => |_| Share(Erasable::absent());
    [V: StateVariable] Entries<V> => |_| Entries(Erasable::absent());
    [V: StateVariable] Region<V> => |key| Region(Entries::erased(key));
    [G: GuardName] Guard<G> => |_| Guard(Erasable::absent());
    [T: Mathematical] Ghost<T> => |_| Ghost(Erasable::absent());
    [T] Access<T> => |_| Access::new();
    [T] Part<T> => |_| Part(Erasable::absent());
    [K: Mathematical, T: Token] Tokens<K, T> => |_| Tokens(Erasable::absent());
    [] Credit => |_| Credit(());
    [] Giver => |_| Giver(Erasable::absent());
    [] Taker => |_| Taker(Erasable::absent());
    [] () => |_| ();
    [A: Token, B: Token] (A, B) => |key| (A::erased(key), B::erased(key));
    [A: Token, B: Token, C: Token] (A, B, C) => |key| (A::erased(key), B::erased(key), C::erased(key));
    [A: Token, B: Token, C: Token, D: Token] (A, B, C, D)
        => |key| (A::erased(key), B::erased(key), C::erased(key), D::erased(key));
}
