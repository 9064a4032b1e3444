use refine::prelude::*;
use std::collections::{BTreeMap, HashMap, VecDeque};

#[invariant(self.used <= 9)]
struct Slot {
    used: u8,
}

#[ensures(true)]
fn age(slots: &mut HashMap<u8, Slot>, key: u8) {
    let before = (slots.len(), slots.contains_key(&key));
    for slot in slots.values_mut() {
        if slot.used < 9 { //- overfills
            slot.used += 1;
        } //- overfills
    }
    assert!(before == (slots.len(), slots.contains_key(&key))); //~ overfills: invariant: `self.used <= 9`
}

#[invariant(self.count == self.names.len())]
struct Table {
    names: BTreeMap<u8, u8>,
    count: usize,
}

impl Table {
    #[ensures(true)]
    fn relabel(&mut self) {
        let count = std::mem::take(&mut self.count);
        for (key, value) in &mut self.names {
            *value = *key;
        }
        self.count = count;
    }
}

#[requires(view(counts).contains_key(1) && forall(view(counts).keys(), |key| counts[key] < 100))]
fn maps(counts: &mut BTreeMap<u8, u8>) {
    counts.values_mut().for_each(|count| *count += 1);
    assert!(counts[&1] > 0);
    for (_, count) in counts.iter_mut() {
        *count += 1;
    }
    //+ write_lost: assert!(counts[&1] <= 100); //~ write_lost: panic
}

#[requires(view(counts).contains_key(1))]
fn searches(counts: &mut BTreeMap<u8, u8>) {
    if let Some((_, count)) = counts.iter_mut().find(|(key, _)| **key == 1) {
        *count = 0;
    }
    assert!(counts[&1] == 0);
    counts.values_mut().for_each(|count| eprintln!("{}", std::mem::replace(count, 1)));
    assert!(counts.contains_key(&1));
    //+ effect_lost: assert!(counts[&1] == 0); //~ effect_lost: panic
    //+ each_overflows: counts.values_mut().for_each(|count| *count += 1); //~ each_overflows: panic: for some item
}

#[requires(items.len() == 3 && forall(0..3, |i| items[i] == i))]
fn sequences(items: &mut VecDeque<u8>) {
    let mut rest = items.iter_mut();
    *rest.find(|item| **item > 0).unwrap() = 7;
    rest.for_each(|item| *item *= 2);
    assert!(items[0] == 0 && items[1] == 7 && items[2] == 4);
    //+ not_found: items.iter_mut().find(|item| **item == 1).unwrap(); //~ not_found: panic: unwrap
    //+ test_writes: items.iter_mut().any(|item| { *item = 1; false }); assert!(items[0] == 0); //~ test_writes: panic
    for item in items.iter_mut() {
        *item = 1;
    }
    assert!(items.len() == 3);
    //+ loop_lost: assert!(items[0] == 0); //~ loop_lost: panic
}

fn unverified_bump(items: &mut [u8]) {
    items.iter_mut().for_each(|item| *item += 1);
}

#[ensures(items.len() == old(items.len()))]
fn calls_a_helper(items: &mut [u8]) {
    unverified_bump(items);
    //+ helper_lost: if let [first] = *items { unverified_bump(items); assert!(items[0] == first); } //~ helper_lost: panic
}

fn main() {
    let mut slots = HashMap::new();
    slots.insert(7, Slot { used: 9 });
    age(&mut slots, 7);
    Table { names: BTreeMap::new(), count: 0 }.relabel();
    let mut counts = BTreeMap::new();
    counts.insert(1, 1);
    maps(&mut counts);
    counts.insert(1, 1);
    searches(&mut counts);
    calls_a_helper(&mut [1]);
    sequences(&mut VecDeque::from([0, 1, 2]));
}

//? overfills each_overflows write_lost effect_lost not_found test_writes loop_lost
