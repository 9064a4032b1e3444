use refine::prelude::*;
use std::collections::VecDeque;
use std::mem;

#[ensures(true)]
fn options(number: u8, flag: bool) {
    let maybe = flag.then(|| number);
    assert!(maybe.map_or(true, |own| own == number) && maybe.is_none_or(|own| own == number));
    assert!(maybe.or(Some(1)).is_some() && maybe.xor(maybe).is_none() && maybe.zip(Some(1)).is_some() == flag);
    assert!(maybe.ok_or(0).is_ok() == flag && maybe.ok_or_else(|| 'e').err().is_some() != flag);
    assert!(maybe.filter(|own| *own > 3).unwrap_or_default() != 2);
    //+ filtered: maybe.or_else(|| Some(9)).filter(|own| *own > 3).unwrap(); //~ filtered: panic: unwrap
    let mut slot = maybe;
    *slot.get_or_insert_with(|| 7) = 8;
    assert!(slot.replace(9) == Some(8) && slot == Some(9));
}

#[ensures(true)]
fn numbers(number: u8, signed: i8) {
    assert!(number.saturating_add(255) == 255 && number.overflowing_sub(1).1 == (number == 0));
    assert!(i8::try_from(number).is_ok() == (number < 128) && number.clamp(2, 5) <= 5);
    assert!(number.div_ceil(2) <= 128 && signed.signum() <= 1 && number.count_ones() <= 8);
    //+ saturates: assert!(number.saturating_sub(1) < number); //~ saturates: panic
    //+ empty_clamp: number.clamp(number, 5); //~ empty_clamp: panic: `clamp` can panic
    //+ negated: signed.checked_neg().unwrap(); //~ negated: panic: unwrap
}

#[ensures(true)]
fn sequences(at: usize) {
    let (mut one, mut other) = (vec![1, 2, 3], vec![4]);
    mem::swap(&mut one, &mut other);
    assert!(mem::replace(&mut one, vec![5]).len() == 1 && other.len() == 3);
    //+ beyond: other.clone().split_off(at); //~ beyond: panic: `split_off` can panic
    let tail = other.split_off(1);
    assert!(other.len() == 1 && tail.len() == 2 && tail[0] == 2);
    other.extend_from_slice(&tail);
    other.reverse();
    assert!(other.swap_remove(0) == 3 && other[0] == 1);
    other.truncate(at);
    assert!(other.len() <= 2);
    assert!(at == 0 || other.first().is_some());
    //+ empty_slice: other.first().unwrap(); //~ empty_slice: panic: unwrap
    let mut queue = VecDeque::from([2]);
    queue.push_front(1);
    assert!(queue.pop_back() == Some(2) && queue[0] == 1);
}

#[ensures(true)]
fn texts(line: &str) {
    let mut text = String::from("a");
    text.push_str(line.trim());
    assert!(text.len() <= line.len() + 1 && text.as_bytes().len() == text.len());
    if let Some(rest) = line.strip_prefix("get ") {
        assert!(rest.len() + 4 == line.len());
        //+ nonempty: assert!(!rest.is_empty()); //~ nonempty: panic
    }
    if line.is_empty() {
        std::process::exit(0);
    }
    assert!(line.len() > 0);
}

fn main() {
    options(4, true);
    numbers(4, -128);
    sequences(1);
    texts("get a");
    prove!(Set::range(0..4).intersection(Set::range(2..9)).contains(3) && Seq::from_fn(3, |i| i * 2)[2] == 4);
    //+ not_in_both: prove!(Set::range(0..4).intersection(Set::range(2..9)).contains(4)); //~ not_in_both: assertion
}
