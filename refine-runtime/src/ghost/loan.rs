//! References to tokens that take no space in a release build.

use super::Erasable;
use super::token::{Key, Token};
use crate::check::CHECKED;
use crate::math::view::Viewed;
use std::{fmt, ops};

/// A `&T` to a token that, unlike a plain reference, has size zero in a release build. [`lend`] makes one.
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod tally { pub struct State { count: Int } #[init] fn init(s: &State) -> bool { s.count == 0 }
/// # #[action] fn bump(s: &mut State) { s.count += 1; } }
/// struct Reader<'a> {
///     count: Loan<'a, Share<tally::count>>,
/// }
/// # fn main() {
/// # }
/// ```
pub struct Loan<'a, T: Token>(Erasable<&'a T>);

/// The same for a `&mut T`. [`lend_mut`] makes one.
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod tally { pub struct State { count: Int } #[init] fn init(s: &State) -> bool { s.count == 0 }
/// # #[action] fn bump(s: &mut State) { s.count += 1; } }
/// struct Writer<'a> {
///     count: LoanMut<'a, Share<tally::count>>,
/// }
/// # fn main() {
/// # }
/// ```
pub struct LoanMut<'a, T: Token>(Erasable<&'a mut T>);

/// Lends a token to a field, a closure or a function that is not inlined, at no cost.
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod tally { pub struct State { count: Int } #[init] fn init(s: &State) -> bool { s.count == 0 }
/// # #[action] fn bump(s: &mut State) { s.count += 1; } }
/// # fn main() {
/// let count = start!(tally { count: 0 }, shares(count));
/// let seen = lend(&count);
/// prove!(*seen == 0);
/// # }
/// ```
#[inline(always)]
pub fn lend<T: Token>(token: &T) -> Loan<'_, T> {
    Loan(Erasable::new(|| token))
}

/// Lends a token for writing, at no cost.
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod tally { pub struct State { count: Int } #[init] fn init(s: &State) -> bool { s.count == 0 }
/// # #[action] fn bump(s: &mut State) { s.count += 1; } }
/// # fn main() {
/// let mut count = start!(tally { count: 0 }, shares(count));
/// let mut lent = lend_mut(&mut count);
/// next!(tally::bump(), with(lent));
/// prove!(count == 1);
/// # }
/// ```
#[inline(always)]
pub fn lend_mut<T: Token>(token: &mut T) -> LoanMut<'_, T> {
    LoanMut(Erasable::new(|| token))
}

/// A box of no size takes no memory.
#[inline(always)]
fn erased<'a, T: Token>() -> &'a mut T {
    Box::leak(Box::new(T::erased(Key::OURS)))
}

impl<T: Token> Clone for Loan<'_, T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Token> Copy for Loan<'_, T> {}

impl<T: Token> ops::DerefMut for LoanMut<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        if CHECKED { self.0.get_mut() } else { erased() }
    }
}

macro_rules! loans {
    ($($loan:ident)*) => {$(
        impl<T: Token> ops::Deref for $loan<'_, T> {
            type Target = T;

            #[inline(always)]
            fn deref(&self) -> &T {
                if CHECKED { self.0.get() } else { erased() }
            }
        }

        impl<T: Token + Viewed> Viewed for $loan<'_, T> {
            type View = T::View;

            fn view(&self) -> T::View {
                T::view(self)
            }
        }

        impl<T: Token> fmt::Debug for $loan<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(stringify!($loan))
            }
        }
    )*};
}

loans!(Loan LoanMut);
