use refine::prelude::*;
use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::num::NonZeroU8;

#[ensures(result == view(front) + view(back))] //~ swapped: postcondition
fn joined(front: &[u8], back: &[u8]) -> Vec<u8> {
    [front, back].concat() //- swapped
    //+ swapped: [back, front].concat()
}

/// What a vector has had past its end is no part of it.
#[ensures(result == Some(1))] //~ longer: postcondition
fn by_bytes() -> Option<u8> {
    let mut counts = HashMap::new();
    counts.insert(vec![1u8], 1);
    let mut key = vec![1, 2];
    key.pop(); //- longer
    counts.get(&key).copied()
}

#[requires(map.get(7) == Some(1) && items.get(0) == Some(2) && !map.contains_key(300))]
#[ensures(result == 3)] //~ other_key: postcondition
fn looked_up(map: &HashMap<u8, u8>, items: &[u8]) -> u8 {
    map[&7] + items[0] //- other_key
    //+ other_key: map.get(&8).map_or(0, |_| 1) + items[0]
}

#[ensures(result)] //~ other_hasher other_text: postcondition
fn hashes_alike(hasher: &RandomState, text: String) -> bool {
    let first = hasher.hash_one(&text);
    //+ other_hasher: let hasher = RandomState::new();
    //+ other_text: let text = text + "s";
    first == hasher.hash_one(text.as_str())
}

#[ensures(result <= 100)]
fn share_of(parts: NonZeroU8) -> u8 {
    100 / parts.get() //- maybe_one
    //+ maybe_one: 100 / (parts.get() - 1) //~ maybe_one: panic
}

struct Job(u8);

#[requires(forall(jobs.keys(), |key| jobs[key].0 == key))]
#[ensures(result == old(queue.len()) && queue.is_empty())] //~ drains_a_part: postcondition
fn drained(queue: &mut Vec<u8>, jobs: &HashMap<u8, Job>) -> usize {
    let all: Vec<u8> = queue.drain(..).collect(); //- drains_a_part
    //+ drains_a_part: let all: Vec<u8> = queue.drain(1..).collect();
    assert!(jobs.get(&3).is_none_or(|job| job.0 == 3));
    all.len()
}

fn main() {
    drained(&mut vec![1], &HashMap::new());
    joined(b"a", b"b");
    by_bytes();
    let mut map = HashMap::new();
    map.insert(7, 1);
    looked_up(&map, &[2]);
    hashes_alike(&RandomState::new(), "key".into());
    share_of(NonZeroU8::MAX);
}

//? drains_a_part swapped longer other_key
