//! Integers, operators, comparisons and time. One integer type stands for them all.

use refine::prelude::*;
use std::ops::*;
use std::time::{Duration, Instant};

#[foreign(intrinsic(integer), total)]
fn integers() {
    i8::abs;
    i8::unsigned_abs;
    i8::abs_diff;
    i8::pow;
    i8::div_euclid;
    i8::rem_euclid;
    u8::is_multiple_of;
    i8::checked_add;
    i8::checked_sub;
    i8::checked_mul;
    i8::checked_div;
    i8::checked_rem;
    i8::wrapping_add;
    i8::wrapping_sub;
    i8::wrapping_mul;
    i8::overflowing_add;
    i8::overflowing_sub;
    i8::overflowing_mul;
    i8::saturating_add;
    i8::saturating_sub;
    i8::saturating_mul;
}

#[foreign(intrinsic(integer::non_zero), total)]
fn non_zero() {
    std::num::NonZero::<u8>::get;
}

#[foreign(intrinsic(operator), total)]
fn operators<T, U>()
where
    T: Add<U> + Sub<U> + Mul<U> + Div<U> + Rem<U> + Neg,
    T: AddAssign<U> + SubAssign<U> + MulAssign<U> + DivAssign<U> + RemAssign<U>,
    T: BitAnd<U> + BitOr<U> + BitXor<U> + Shl<U> + Shr<U>,
{
    <T as Add<U>>::add;
    <T as Sub<U>>::sub;
    <T as Mul<U>>::mul;
    <T as Div<U>>::div;
    <T as Rem<U>>::rem;
    <T as BitAnd<U>>::bitand;
    <T as BitOr<U>>::bitor;
    <T as BitXor<U>>::bitxor;
    <T as Shl<U>>::shl;
    <T as Shr<U>>::shr;
    <T as AddAssign<U>>::add_assign;
    <T as SubAssign<U>>::sub_assign;
    <T as MulAssign<U>>::mul_assign;
    <T as DivAssign<U>>::div_assign;
    <T as RemAssign<U>>::rem_assign;
    <T as Neg>::neg;
}

#[foreign(intrinsic(compare), total)]
fn comparisons<T: PartialOrd<U>, U, V: Ord>() {
    <T as PartialEq<U>>::eq;
    <T as PartialEq<U>>::ne;
    <T as PartialOrd<U>>::lt;
    <T as PartialOrd<U>>::le;
    <T as PartialOrd<U>>::gt;
    <T as PartialOrd<U>>::ge;
    <T as PartialOrd<U>>::partial_cmp;
    <V as Ord>::cmp;
    <V as Ord>::min;
    <V as Ord>::max;
    std::cmp::min::<V>;
    std::cmp::max::<V>;
}

// Where no rule applies to one of these, it is reported as a possible panic.
#[foreign(partial)]
fn partial<T: Index<U> + IndexMut<U>, U, I: Iterator<Item = u8>>() {
    <T as Index<U>>::index;
    <T as IndexMut<U>>::index_mut;
    <I as Iterator>::sum::<u8>;
    <I as Iterator>::product::<u8>;
    <RangeFrom<u8> as Iterator>::next;
    <u8 as Div>::div;
    <u8 as Rem>::rem;
    <u8 as Shl>::shl;
    <u8 as Shr>::shr;
    <u8 as DivAssign>::div_assign;
    <u8 as RemAssign>::rem_assign;
    <u8 as ShlAssign>::shl_assign;
    <u8 as ShrAssign>::shr_assign;
    u8::pow;
    u8::div_ceil;
    u8::div_euclid;
    u8::rem_euclid;
    u8::ilog;
    u8::ilog2;
    u8::ilog10;
    u8::isqrt;
    u8::next_multiple_of;
    u8::next_power_of_two;
    u8::saturating_div;
    u8::wrapping_div;
    u8::wrapping_div_euclid;
    u8::wrapping_rem;
    u8::wrapping_rem_euclid;
    u8::overflowing_div;
    u8::overflowing_div_euclid;
    u8::overflowing_rem;
    u8::overflowing_rem_euclid;
    "std::num::strict_*";
}

#[foreign(intrinsic(duration))]
type Span = Duration;
#[foreign(intrinsic(instant))]
type Time = Instant;

#[foreign(intrinsic(time), total)]
fn time() {
    Duration::is_zero;
    Duration::checked_add;
    Duration::checked_sub;
    Duration::saturating_add;
    Duration::saturating_sub;
    Duration::from_nanos;
    Duration::from_micros;
    Duration::from_millis;
    Duration::from_secs;
    Duration::as_nanos;
    Duration::as_micros;
    Duration::as_millis;
    Duration::as_secs;
    Duration::subsec_nanos;
    Duration::subsec_micros;
    Duration::subsec_millis;
    Instant::now;
    Instant::elapsed;
    Instant::checked_add;
    Instant::checked_sub;
    Instant::duration_since;
    Instant::checked_duration_since;
    Instant::saturating_duration_since;
}

#[foreign(intrinsic(time::zero), total)]
fn zero() {
    Duration::ZERO;
}

#[foreign(intrinsic(time::longest), total)]
fn longest() {
    Duration::MAX;
}
