//! Values of a type parameter are abstract, with no bound.
use refine::prelude::*;
use std::collections::{HashMap, VecDeque};
use std::hash::Hash;

#[ensures(items == old(items) + [item])] //~ in_front: postcondition
fn put<T>(items: &mut Vec<T>, item: T) {
    items.push(item); //- in_front
    //+ in_front: items.insert(0, item);
}

#[requires(items.len() > 0)]
#[ensures(result == Some(old(items)[0]))] //~ from_behind: postcondition
fn first<T>(items: &mut VecDeque<T>) -> Option<T> {
    items.pop_front() //- from_behind
    //+ from_behind: items.pop_back()
}

#[ensures(result == item)] //~ cloned: postcondition
fn same<T: Clone>(item: T) -> T {
    //+ cloned: let item = item.clone();
    item
}

#[ensures(view(table).get(key) == Some(item))]
fn store<T>(table: &mut HashMap<u8, T>, key: u8, item: T) {
    table.insert(key, item);
}

/// A debug build checks this one, by the hash.
#[ensures(result == [one, other])] //~ swapped: postcondition
fn pair<T: Hash>(one: T, other: T) -> Vec<T> {
    //= swapped: the postcondition
    //+ swapped: let (one, other) = (other, one);
    vec![one, other]
}

#[ensures(result == old(slot))]
fn taken<T>(slot: &mut Option<T>) -> Option<T> {
    slot.take()
}

#[requires(one != other)]
fn distinct<T>(one: &T, other: &T) {}

//+ borrowed: #[ensures(true)] pub fn lend(level: &mut u8) { pair_up(Some(level)); }
//+ borrowed: #[requires(slot != None)] fn pair_up<T>(slot: Option<T>) {} //~ borrowed: unsupported: holds a `&mut`

fn main() {
    put(&mut Vec::new(), std::io::stderr());
    let mut numbers = vec![1_u8];
    put(&mut numbers, 2);
    assert!(numbers.len() == 2 && numbers[1] == 2);
    //+ other_item: assert!(numbers[0] == 2); //~ other_item: panic
    let mut queue = VecDeque::new();
    queue.push_back("a");
    assert!(first(&mut queue) == Some("a"));
    assert!(same(3) == 3 && pair(1, 2)[1] == 2 && taken(&mut Some(true)) == Some(true));
    let mut table = HashMap::new();
    store(&mut table, 1, 'x');
    assert!(table[&1] == 'x');
    distinct(&1, &2);
    //+ alike: distinct(&1, &1); //~ alike: precondition
}

//? in_front from_behind other_item alike
