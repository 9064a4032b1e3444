//! Integers that never overflow.

use super::undefined;
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use std::cmp::Ordering;
use std::{fmt, ops};

/// A mathematical integer. Every integer in a spec is one.
///
/// `/` and `%` round towards zero, as Rust's do. To stay `Copy`, a value outside the range of
/// `i128` is never freed.
///
/// ```
/// # use refine::Int;
/// let big = Int::from(u128::MAX) + Int::from(1);
/// assert_eq!(big.to_string(), "340282366920938463463374607431768211456");
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// `Big` is only for values that do not fit `Small`, so derived equality is right.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Repr {
    Small(i128),
    Big(&'static BigInt),
}

impl Int {
    pub(crate) const ZERO: Int = Int(Repr::Small(0));
    pub(crate) const ONE: Int = Int(Repr::Small(1));

    /// The absolute value.
    pub fn abs(self) -> Int {
        if self < Int::ZERO { -self } else { self }
    }

    /// The smaller of the two.
    pub fn min(self, other: Int) -> Int {
        Ord::min(self, other)
    }

    /// The greater of the two.
    pub fn max(self, other: Int) -> Int {
        Ord::max(self, other)
    }

    /// The remainder that is never negative. Undefined if `divisor` is zero.
    #[track_caller]
    pub fn rem_euclid(self, divisor: Int) -> Int {
        let remainder = self % divisor;
        if remainder < Int::ZERO {
            remainder + divisor.abs()
        } else {
            remainder
        }
    }

    pub(crate) fn parse(digits: &str) -> Option<Int> {
        digits.parse().ok().map(Int::from_big)
    }

    #[inline]
    pub(crate) fn narrowed<T: TryFrom<BigInt>>(self) -> Option<T> {
        self.to_big().try_into().ok()
    }

    pub(crate) fn to_usize(self) -> Option<usize> {
        match self.0 {
            Repr::Small(small) => usize::try_from(small).ok(),
            Repr::Big(_) => None,
        }
    }

    /// The integers from `self` up to but without `end`.
    pub(crate) fn until(self, end: Int) -> impl Iterator<Item = Int> {
        std::iter::successors(Some(self), |&n| Some(n + Int::ONE)).take_while(move |&n| n < end)
    }

    fn to_big(self) -> BigInt {
        match self.0 {
            Repr::Small(small) => small.into(),
            Repr::Big(big) => big.clone(),
        }
    }

    fn from_big(big: BigInt) -> Int {
        Int(match big.to_i128() {
            Some(small) => Repr::Small(small),
            None => Repr::Big(Box::leak(Box::new(big))),
        })
    }
}

macro_rules! from_machine_integers {
    ($($ty:ty)*) => {$(
        impl From<$ty> for Int {
            #[inline]
            fn from(value: $ty) -> Int {
                match value.to_i128() {
                    Some(small) => Int(Repr::Small(small)),
                    None => Int::from_big(value.into()),
                }
            }
        }
    )*};
}

from_machine_integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

macro_rules! arithmetic {
    ($($trait:ident $method:ident $checked:ident $divides:literal;)*) => {$(
        impl ops::$trait for Int {
            type Output = Int;

            #[inline]
            #[track_caller]
            fn $method(self, other: Int) -> Int {
                if $divides && other == Int::ZERO {
                    undefined(format_args!("{self} is divided by zero"));
                }
                if let (Repr::Small(left), Repr::Small(right)) = (self.0, other.0)
                    && let Some(small) = left.$checked(right)
                {
                    return Int(Repr::Small(small));
                }
                Int::from_big(ops::$trait::$method(self.to_big(), other.to_big()))
            }
        }
    )*};
}

arithmetic! {
    Add add checked_add false;
    Sub sub checked_sub false;
    Mul mul checked_mul false;
    Div div checked_div true;
    Rem rem checked_rem true;
}

impl ops::Neg for Int {
    type Output = Int;

    fn neg(self) -> Int {
        Int::ZERO - self
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (self.0, other.0) {
            (Repr::Small(left), Repr::Small(right)) => left.cmp(&right),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Repr::Small(small) => fmt::Display::fmt(&small, f),
            Repr::Big(big) => fmt::Display::fmt(big, f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
