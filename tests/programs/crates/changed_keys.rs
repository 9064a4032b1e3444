//! A map whose keys can be changed in place may not find them.
use indexmap::IndexMap;
use indexmap::map::{MutableKeys, RawEntryApiV1};
use refine::prelude::*;

type Map = IndexMap<u8, u8>;

#[ensures(true)]
fn main() {
    let mut map = Map::new();
    map.insert(1, 1);
    //+ called: map.get_index_mut2(0);
    //+ raw_entry: map.raw_entry_mut_v1();
    //+ as_a_value: let change: fn(&mut Map, usize) -> Option<(&mut u8, &mut u8)> = Map::get_index_mut2; change(&mut map, 0);
    if let Some(key) = map.keys().next() {
        assert!(map.contains_key(key)); //~ called: panic //~ raw_entry: panic //~ as_a_value: panic
    }
}
