//! An `IndexMap` is a map whose order is not known.
use indexmap::{IndexMap, IndexSet};
use refine::prelude::*;

#[derive(PartialEq, Eq, Hash)]
struct Key(u8);

impl indexmap::Equivalent<Key> for &Key {
    fn equivalent(&self, _: &Key) -> bool {
        false
    }
}

#[ensures(true)]
fn own_keys() {
    let mut owned = IndexMap::new();
    owned.insert(Key(1), 1);
    assert!(owned.contains_key(&Key(1)));
    //+ own_equivalence: assert!(owned.contains_key(&&Key(1))); //~ own_equivalence: panic
    let mut borrowed = IndexMap::new();
    borrowed.insert(&Key(1), 1);
    assert!(borrowed.contains_key(&Key(1)));
}

#[ensures(true)]
fn main() {
    own_keys();
    let mut stock: IndexMap<usize, u32> = IndexMap::new();
    stock.insert(7, 1);
    stock.insert(0, 2);
    *stock.entry(7).or_insert(0) += 4;
    stock[&0] += 1;
    assert!(stock[&7] == 5 && stock[&0] == 3 && stock.len() == 2);
    //+ by_position: assert!(stock.get_index(0).is_none_or(|(_, count)| *count == 3)); //~ by_position: panic
    //+ least_first: assert!(*stock.first().unwrap().0 == 0); //~ least_first: panic
    for count in stock.values() {
        assert!(*count >= 3);
    }
    let mut other = IndexMap::new();
    other.insert(0, 3);
    other.insert(7, 5);
    assert!(stock == other);
    //+ shown_alike: assert!(format!("{stock:?}") == format!("{other:?}")); //~ shown_alike: panic
    assert!(stock.swap_remove(&7) == Some(5));
    assert!(stock.pop() == Some((0, 3)) && stock.is_empty());

    let mut seen = IndexSet::new();
    assert!(seen.insert(1) && !seen.insert(1));
    assert!(seen.shift_remove(&1) && !seen.contains(&1));
}
