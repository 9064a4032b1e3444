//! Calls and drops that look harmless, and can panic in the middle of an update.
use refine::prelude::*;

#[invariant(self.a == self.b)]
pub struct Pair {
    a: u32,
    b: u32,
}

#[ensures(true)]
fn capacities(pair: &mut Pair, items: &mut Vec<u64>, ranges: &[std::ops::Range<usize>], small: u16, large: u64) {
    pair.a = 1;
    let _ = String::with_capacity(4);
    items.resize(small as usize, large);
    let _: Vec<u64> = (0..small as u64).collect();
        items.extend(0..2);
    let _: Vec<(u64, u64)> = (0..items.len()).map(|_| (0, 0)).collect();
    let _: Vec<usize> = ranges.iter().map(|range| range.start).collect();
    //+ text: let _ = String::with_capacity(large as usize); //~ text: invariant: capacity overflow
    //+ resized: items.resize(isize::MAX as usize, 0); //~ resized: invariant: capacity overflow
    //+ collected: let _: Vec<u64> = (0..large).collect(); //~ collected: invariant: capacity overflow
    pair.b = 1;
}

#[ensures(true)]
fn destructors(pair: &mut Pair, pointer: Box<fn(u8)>, closure: Box<dyn Fn(fn())>, keys: &mut std::collections::HashSet<bytes::Bytes>) {
    pair.a = 1;
    drop(pointer);
    //+ closure: drop(closure); //~ closure: invariant: destructor
    //+ keys: keys.clear(); //~ keys: invariant
    pair.b = 1;
}

struct Detour(u8);

impl std::ops::Deref for Detour {
    type Target = Detour;

    fn deref(&self) -> &Detour {
        &Detour(2)
    }
}

#[ensures(true)]
fn pinned() {
    assert!(std::pin::Pin::new(&Detour(1)).0 == 1);
    //+ own_deref: let pin = std::pin::Pin::new(Detour(1)); let seen: &Detour = &pin; assert!(seen.0 == 1); //~ own_deref: panic
}

fn main() {
    let mut pair = Pair { a: 0, b: 0 };
    capacities(&mut pair, &mut Vec::new(), &[], 3, 4);
    destructors(&mut pair, Box::new(|_| ()), Box::new(|_| ()), &mut Default::default());
    pinned();
}
