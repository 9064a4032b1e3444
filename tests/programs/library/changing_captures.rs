//! Closures that change what they have captured.
use refine::prelude::*;

#[ensures(result.len() == items.len())] //~ skips: postcondition
fn copy(items: &[u8]) -> Vec<u8> {
    let mut copies = Vec::new();
    items.iter().for_each(|&item| copies.push(item)); //- skips
    //+ skips: items.iter().for_each(|&item| if item > 0 { copies.push(item) });
    copies
}

#[ensures(result <= items.len())]
fn clear(items: &mut [u8]) -> usize {
    let mut cleared = 0;
    items.iter_mut().for_each(|item| if *item > 0 { *item = 0; cleared += 1; });
    //+ unchanged: prove!(cleared == 0); //~ unchanged: assertion
    cleared
}

#[ensures(result == items.len())]
fn count(items: &[u8]) -> usize {
    items.iter().fold(0, |count, _| count + 1)
}

//+ sums: #[ensures(true)] fn sum(items: &[u8]) -> u8 { let mut sum = 0; items.iter().for_each(|item| sum += *item); sum } //~ sums: overflow

#[ensures(true)]
fn searches(items: &[u8]) {
    let mut seen = 0_usize;
    if items.iter().all(|&item| { seen += 1; item > 0 }) {
        prove!(seen == items.len());
    }
    //+ stops_early: prove!(seen == items.len()); //~ stops_early: assertion
    let mut seen = 0_usize;
    match items.iter().position(|&item| { seen += 1; item > 0 }) {
        Some(at) => prove!(seen == at + 1 && at < items.len()),
        None => prove!(seen == items.len()),
    }
    let mut kept = Vec::new();
    let outcome = items.iter().try_for_each(|&item| if item > 0 { kept.push(item); Ok(()) } else { Err(item) });
    prove!(outcome.is_ok() == (kept.len() == items.len()));
    //+ never_fails: prove!(outcome.is_ok()); //~ never_fails: assertion
}

#[invariant(self.0 % 2 == 0)]
struct Even(u64);

#[ensures(true)]
fn keep_even(even: &mut Even, rounds: u8) {
    (0..rounds).for_each(|_| even.0 = even.0 / 4 * 2); //- odd
    //+ odd: (0..rounds).for_each(|_| even.0 /= 2);
} //~ odd: invariant

fn main() {
    let mut total = 0;
    [1, 2, 3].iter().for_each(|item| total += *item);
    prove!(total == 6);
    let (mut own, mut calls) = (0, 0);
    let found = (0..5).any(|item| { calls += 1; item == 2 });
    prove!(found && calls == 3);
    (0..3).for_each(move |_| { own += 1; prove!(own <= 3) }); //- first_call_only
    //+ first_call_only: (0..30).for_each(move |_| { own += 1; prove!(own == 1) }); //~ first_call_only: assertion
    prove!(own == 0);
    copy(&[1]);
    clear(&mut [1]);
    count(&[1]);
    searches(&[1, 0]);
    keep_even(&mut Even(8), 2);
}
