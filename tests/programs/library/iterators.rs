use refine::prelude::*;
use std::collections::VecDeque;
use std::sync::Mutex;

#[requires(items.len() == 3 && forall(0..3, |i| items[i] == i + 1))]
fn adapters(items: &[u8]) {
    let doubled: Vec<u8> = items.iter().map(|item| item * 2).collect();
    assert!(doubled.len() == 3 && doubled[2] == 6);
    let backwards: VecDeque<u8> = items.iter().copied().rev().skip(1).chain(7..9).take(3).collect();
    assert!(backwards.len() == 3 && backwards[0] == 2 && backwards[2] == 7);
    for (index, (small, large)) in items.iter().zip(doubled).enumerate() {
        assert!(usize::from(*small) == index + 1 && large == small * 2);
    }
    for even in (0..10).step_by(2) {
        assert!(even % 2 == 0 && even <= 8);
    }
    for odd in items.iter().filter(|item| **item % 2 == 1) {
        assert!(*odd == 1 || *odd == 3);
    }
    assert!(items.iter().any(|item| *item == 2) && items.iter().all(|item| *item > 0));
    assert!(items.iter().position(|item| *item > 1) == Some(1) && items.iter().max() == Some(&3));
    assert!((1..=3).contains(&items[2]) && items.iter().cloned().last() == Some(3));
}

#[ensures(true)]
fn edges(count: u8) {
    let squares: Vec<u16> = (0..u16::from(count)).map(|n| n + 1).collect();
    //+ overflows: let _: Vec<u8> = (0..=count).map(|n| n + 1).collect(); //~ overflows: panic: for some item
    //+ step_zero: (0..9).step_by(count.into()); //~ step_zero: panic: `step_by` can panic
    //+ empty: (0..count).last().unwrap(); //~ empty: panic: unwrap
    //+ reversed_range: assert!((count..3).count() > 0); //~ reversed_range: panic
    let mut range = 0..1;
    assert!(range.next() == Some(0) && range.next().is_none() && range.next().is_none());
    let mut closed = 1..=1;
    assert!(closed.next() == Some(1) && closed.next().is_none());
    //+ exhausted: assert!(closed.contains(&1)); //~ exhausted: panic
    let locks: Vec<_> = (0..count).map(|n| Mutex::new(n + 1)).collect();
    assert!(locks.len() == usize::from(count));
    (0..count).for_each(|n| eprintln!("{}", n + 1));
    //+ in_for_each: (0..=count).for_each(|n| eprintln!("{}", n + 1)); //~ in_for_each: overflow
    let mut calls = 0_u8;
    let _: Vec<_> = (0..count).map(|_| calls = 1).collect();
    //+ effect_lost: assert!(calls == 0); //~ effect_lost: panic
    let mut all = vec![1_u8];
    all.extend([2, 3]);
    assert!(all.len() == 3 && all.iter().map(|n| u32::from(*n)).sum::<u32>() == 6);
}

#[ensures(true)]
fn sums(count: u8) {
    //+ sum_overflows: [count, 1].iter().sum::<u8>(); //~ sum_overflows: overflow
    for item in vec![String::new()] {
        assert!(item.is_empty());
    }
}

fn main() {
    adapters(&[1, 2, 3]);
    edges(3);
    sums(1);
}
