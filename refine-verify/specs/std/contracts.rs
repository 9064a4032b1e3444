//! Functions that a contract describes. Each has the name of the function that it is for.
//!
//! `SpecT` stands for any type. The test suite runs every contract against the real function.

use refine::prelude::*;
use refine::{Mathematical, View};
use std::collections::VecDeque;

pub trait Any: Mathematical + View<Math = Self> + Clone + Ord + std::hash::Hash {}

impl<SpecT: Mathematical + View<Math = SpecT> + Clone + Ord + std::hash::Hash> Any for SpecT {}

pub mod vec {
    use super::*;

    #[foreign(total, consumes)]
    #[requires(index < items.len())]
    #[ensures(result == old(items[index]) && items.len() == old(items.len()) - 1)]
    #[ensures(forall(0..items.len(), |i| items[i] == old(items)[if i == index { items.len() } else { i }]))]
    pub fn swap_remove<SpecT: Any>(items: &mut Vec<SpecT>, index: usize) -> SpecT {
        items.swap_remove(index)
    }

    #[foreign(total, consumes)]
    #[requires(at <= items.len())]
    #[ensures(items == old(items).slice(0..at) && result == old(items).slice(at..old(items.len())))]
    pub fn split_off<SpecT: Any>(items: &mut Vec<SpecT>, at: usize) -> Vec<SpecT> {
        items.split_off(at)
    }

    #[foreign(total, consumes)]
    #[ensures(items == old(items) + old(other) && other.is_empty())]
    pub fn append<SpecT: Any>(items: &mut Vec<SpecT>, other: &mut Vec<SpecT>) {
        items.append(other)
    }

    #[foreign(total, consumes)]
    #[ensures(result >= items.len())]
    pub fn capacity<SpecT: Any>(items: &Vec<SpecT>) -> usize {
        items.capacity()
    }

    #[foreign(total, consumes)]
    #[ensures(items == old(items))]
    pub fn shrink_to_fit<SpecT: Any>(items: &mut Vec<SpecT>) {
        items.shrink_to_fit()
    }

    #[foreign(total, consumes)]
    #[ensures(result == items)]
    pub fn into_boxed_slice<SpecT: Any>(items: Vec<SpecT>) -> Box<[SpecT]> {
        items.into_boxed_slice()
    }

    #[foreign(total)]
    #[ensures(items == if len < old(items.len()) { old(items).slice(0..len) } else { old(items) })]
    pub fn truncate<SpecT: Any>(items: &mut Vec<SpecT>, len: usize) {
        items.truncate(len)
    }

    #[foreign(total, consumes, cloning)]
    #[ensures(items == old(items) + other)]
    pub fn extend_from_slice<SpecT: Any>(items: &mut Vec<SpecT>, other: &[SpecT]) {
        items.extend_from_slice(other)
    }

    #[foreign(total, reserves, cloning)]
    #[requires(len <= isize::MAX)]
    #[ensures(items.len() == len)]
    #[ensures(forall(0..len, |i| items[i] == if i < old(items.len()) { old(items)[i] } else { item }))]
    pub fn resize<SpecT: Any>(items: &mut Vec<SpecT>, len: usize, item: SpecT) {
        items.resize(len, item)
    }
}

pub mod slice {
    use super::*;

    #[foreign(total, consumes)]
    #[ensures(items.len() == old(items.len()))]
    #[ensures(forall(0..items.len(), |i| items[i] == old(items)[items.len() - 1 - i]))]
    pub fn reverse<SpecT: Any>(items: &mut [SpecT]) {
        items.reverse()
    }

    #[foreign(total, consumes)]
    #[requires(at <= items.len())]
    #[ensures(result.0 == view(items).slice(0..at) && result.1 == view(items).slice(at..items.len()))]
    pub fn split_at<SpecT: Any>(items: &[SpecT], at: usize) -> (&[SpecT], &[SpecT]) {
        items.split_at(at)
    }

    #[foreign(total, consumes)]
    #[ensures(match result {
        Some((first, rest)) => !items.is_empty() && first == items[0] && rest == view(items).slice(1..items.len()),
        None => items.is_empty(),
    })]
    pub fn split_first<SpecT: Any>(items: &[SpecT]) -> Option<(&SpecT, &[SpecT])> {
        items.split_first()
    }

    #[foreign(total, consumes)]
    #[ensures(match result {
        Some((last, rest)) => items.len() == rest.len() + 1 && last == items[rest.len()] && rest == view(items).slice(0..rest.len()),
        None => items.is_empty(),
    })]
    pub fn split_last<SpecT: Any>(items: &[SpecT]) -> Option<(&SpecT, &[SpecT])> {
        items.split_last()
    }

    #[foreign(total, consumes)]
    #[requires(items.len() == other.len())]
    #[ensures(items == other)]
    pub fn copy_from_slice<SpecT: Any + Copy>(items: &mut [SpecT], other: &[SpecT]) {
        items.copy_from_slice(other)
    }

    #[foreign(total, cloning)]
    #[ensures(items.len() == old(items.len()) && forall(0..items.len(), |i| items[i] == item))]
    pub fn fill<SpecT: Any>(items: &mut [SpecT], item: SpecT) {
        items.fill(item)
    }

    #[foreign(total, consumes, comparing)]
    #[ensures(result == (start.len() <= items.len() && view(items).slice(0..start.len()) == start))]
    pub fn starts_with<SpecT: Any>(items: &[SpecT], start: &[SpecT]) -> bool {
        items.starts_with(start)
    }

    #[foreign(total, consumes, comparing)]
    #[ensures(result == (end.len() <= items.len() && view(items).slice(items.len() - end.len()..items.len()) == end))]
    pub fn ends_with<SpecT: Any>(items: &[SpecT], end: &[SpecT]) -> bool {
        items.ends_with(end)
    }

    macro_rules! sorts {
        ($($name:ident)*) => {$(
            #[foreign(total, consumes, ordering)]
            #[ensures(forall(0..items.len(), |i, j| implies(i <= j, items[i] <= items[j])))]
            #[ensures(items.len() == old(items.len()) && forall(0..items.len(), |i| old(items).contains(items[i])))]
            pub fn $name<SpecT: Ord + View<Math = Int>>(items: &mut [SpecT]) {
                items.$name()
            }
        )*};
    }

    sorts!(sort sort_unstable);

    #[foreign(total, consumes, ordering)]
    #[ensures(match result {
        Ok(index) => index < items.len() && items[index] == item,
        Err(index) => index <= items.len(),
    })]
    pub fn binary_search<SpecT: Ord + View<Math = Int>>(
        items: &[SpecT],
        item: &SpecT,
    ) -> Result<usize, usize> {
        items.binary_search(item)
    }
}

pub mod deque {
    use super::*;

    #[foreign(total, consumes)]
    #[ensures(if index < old(items.len()) {
        result == Some(old(items)[index]) && items == old(items).slice(0..index) + old(items).slice(index + 1..old(items.len()))
    } else {
        result.is_none() && items == old(items)
    })]
    pub fn remove<SpecT: Any>(items: &mut VecDeque<SpecT>, index: usize) -> Option<SpecT> {
        items.remove(index)
    }

    #[foreign(total, consumes)]
    #[ensures(items == old(items) + old(other) && other.is_empty())]
    pub fn append<SpecT: Any>(items: &mut VecDeque<SpecT>, other: &mut VecDeque<SpecT>) {
        items.append(other)
    }

    #[foreign(total)]
    #[ensures(items == if len < old(items.len()) { old(items).slice(0..len) } else { old(items) })]
    pub fn truncate<SpecT: Any>(items: &mut VecDeque<SpecT>, len: usize) {
        items.truncate(len)
    }
}

pub mod option {
    use super::*;

    #[foreign(total, consumes)]
    #[ensures(result == old(option) && option == Some(new))]
    pub fn replace<SpecT: Any>(option: &mut Option<SpecT>, new: SpecT) -> Option<SpecT> {
        option.replace(new)
    }

    #[foreign(total, consumes)]
    #[ensures(result == match option { Some(inner) => inner, None => None })]
    pub fn flatten<SpecT: Any>(option: Option<Option<SpecT>>) -> Option<SpecT> {
        option.flatten()
    }

    #[foreign(total)]
    #[ensures(result == if one.is_some() { one } else { other })]
    pub fn or<SpecT: Any>(one: Option<SpecT>, other: Option<SpecT>) -> Option<SpecT> {
        one.or(other)
    }

    #[foreign(total)]
    #[ensures(result == if one.is_some() { other } else { None })]
    pub fn and<SpecT: Any, SpecU: Any>(one: Option<SpecT>, other: Option<SpecU>) -> Option<SpecU> {
        one.and(other)
    }

    #[foreign(total)]
    #[ensures(result == if one.is_none() { other } else if other.is_none() { one } else { None })]
    pub fn xor<SpecT: Any>(one: Option<SpecT>, other: Option<SpecT>) -> Option<SpecT> {
        one.xor(other)
    }

    #[foreign(total)]
    #[ensures(result == match (one, other) { (Some(a), Some(b)) => Some((a, b)), _ => None })]
    pub fn zip<SpecT: Any, SpecU: Any>(
        one: Option<SpecT>,
        other: Option<SpecU>,
    ) -> Option<(SpecT, SpecU)> {
        one.zip(other)
    }
}

pub mod text {
    use super::*;

    macro_rules! trims {
        ($($name:ident)*) => {$(
            #[foreign(total)]
            #[ensures(result.len() <= text.len())]
            pub fn $name(text: &str) -> &str {
                text.$name()
            }
        )*};
    }

    trims!(trim trim_start trim_end);

    #[foreign(total)]
    #[ensures(result.len() == text.len())]
    pub fn as_bytes(text: &str) -> &[u8] {
        text.as_bytes()
    }

    #[foreign(total)]
    #[ensures(implies(result, start.len() <= text.len()) && implies(text == start, result))]
    pub fn starts_with(text: &str, start: &str) -> bool {
        text.starts_with(start)
    }

    #[foreign(total)]
    #[ensures(implies(result, end.len() <= text.len()) && implies(text == end, result))]
    pub fn ends_with(text: &str, end: &str) -> bool {
        text.ends_with(end)
    }

    #[foreign(total)]
    #[ensures(implies(result, part.len() <= text.len()) && implies(text == part, result))]
    pub fn contains(text: &str, part: &str) -> bool {
        text.contains(part)
    }

    #[foreign(total)]
    #[ensures(match result { Some(rest) => text == start + rest, None => text != start })]
    pub fn strip_prefix<'a>(text: &'a str, start: &str) -> Option<&'a str> {
        text.strip_prefix(start)
    }

    #[foreign(total)]
    #[ensures(match result { Some(rest) => text == rest + end, None => text != end })]
    pub fn strip_suffix<'a>(text: &'a str, end: &str) -> Option<&'a str> {
        text.strip_suffix(end)
    }

    #[foreign(total)]
    #[ensures(match result { Some((before, after)) => text == before + between + after, None => text != between })]
    pub fn split_once<'a>(text: &'a str, between: &str) -> Option<(&'a str, &'a str)> {
        text.split_once(between)
    }
}

pub mod character {
    use super::*;

    #[foreign(total)]
    #[ensures(result.is_some() == (number < 0xd800 || 0xe000 <= number && number <= 0x10ffff))]
    pub fn from_u32(number: u32) -> Option<char> {
        char::from_u32(number)
    }
}

pub mod hint {
    use super::*;

    #[foreign(total, consumes)]
    #[ensures(result == value)]
    pub fn black_box<SpecT: Any>(value: SpecT) -> SpecT {
        std::hint::black_box(value)
    }
}

pub mod poll {
    use super::*;
    use std::task::Poll;

    #[foreign(total)]
    #[ensures(result == match poll { Poll::Ready(_) => true, Poll::Pending => false })]
    pub fn is_ready<SpecT>(poll: &Poll<SpecT>) -> bool {
        poll.is_ready()
    }

    #[foreign(total)]
    #[ensures(result == match poll { Poll::Ready(_) => false, Poll::Pending => true })]
    pub fn is_pending<SpecT>(poll: &Poll<SpecT>) -> bool {
        poll.is_pending()
    }
}

pub mod string {
    use super::*;

    #[foreign(total)]
    #[ensures(match result { Some(last) => old(text) == text + format!("{last}"), None => old(text).is_empty() && text.is_empty() })]
    pub fn pop(text: &mut String) -> Option<char> {
        text.pop()
    }

    #[foreign(total)]
    #[ensures(result.len() == text.len())]
    pub fn as_bytes(text: &String) -> &[u8] {
        text.as_bytes()
    }

    #[foreign(total)]
    #[ensures(result.len() == old(text.len()))]
    pub fn into_bytes(text: String) -> Vec<u8> {
        text.into_bytes()
    }
}

macro_rules! integers {
    ($($module:ident $int:ident $signed:tt;)*) => {$(
        pub mod $module {
            use super::*;

            #[foreign(total)]
            #[requires(low <= high)]
            #[ensures(result == if number < low { low } else if number > high { high } else { number })]
            pub fn clamp(number: $int, low: $int, high: $int) -> $int {
                number.clamp(low, high)
            }

            #[foreign(total)]
            #[ensures(result <= $int::BITS && (result == 0) == (number == 0))]
            pub fn count_ones(number: $int) -> u32 {
                number.count_ones()
            }

            #[foreign(total)]
            #[ensures(result <= $int::BITS && (result == $int::BITS) == (number == 0))]
            pub fn leading_zeros(number: $int) -> u32 {
                number.leading_zeros()
            }

            #[foreign(total)]
            #[ensures((result == 0) == (number % 2 != 0))]
            #[ensures(result <= $int::BITS && (result == $int::BITS) == (number == 0))]
            pub fn trailing_zeros(number: $int) -> u32 {
                number.trailing_zeros()
            }

            #[foreign(total)]
            #[ensures(result == if $int::MIN <= -number && -number <= $int::MAX { Some(-number) } else { None })]
            pub fn checked_neg(number: $int) -> Option<$int> {
                number.checked_neg()
            }

            integers!(@$signed $int);
        }
    )*};
    (@unsigned $int:ident) => {
        #[foreign(total)]
        #[requires(divisor != 0)]
        #[ensures(result == (number + divisor - 1) / divisor)]
        pub fn div_ceil(number: $int, divisor: $int) -> $int {
            number.div_ceil(divisor)
        }

        #[foreign(total)]
        #[ensures(implies(result, number == 1 || number > 0 && number % 2 == 0))]
        pub fn is_power_of_two(number: $int) -> bool {
            number.is_power_of_two()
        }

        #[foreign(total)]
        #[requires(number <= $int::MAX / 2 + 1)]
        #[ensures(number <= result && 0 < result && (result < 2 * number || number == 0))]
        pub fn next_power_of_two(number: $int) -> $int {
            number.next_power_of_two()
        }
    };
    (@signed $int:ident) => {
        #[foreign(total)]
        #[ensures(result == if number < 0 { -1 } else if number > 0 { 1 } else { 0 })]
        pub fn signum(number: $int) -> $int {
            number.signum()
        }

        #[foreign(total)]
        #[ensures(result == (number < 0))]
        pub fn is_negative(number: $int) -> bool {
            number.is_negative()
        }

        #[foreign(total)]
        #[ensures(result == (number > 0))]
        pub fn is_positive(number: $int) -> bool {
            number.is_positive()
        }
    };
}

integers! {
    of_u8 u8 unsigned; of_u16 u16 unsigned; of_u32 u32 unsigned; of_u64 u64 unsigned;
    of_u128 u128 unsigned; of_usize usize unsigned;
    of_i8 i8 signed; of_i16 i16 signed; of_i32 i32 signed; of_i64 i64 signed;
    of_i128 i128 signed; of_isize isize signed;
}
