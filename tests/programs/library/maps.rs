use refine::prelude::*;
use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Id(u8);

#[derive(Eq, Hash)]
struct Odd(u8);

impl PartialEq for Odd {
    fn eq(&self, _other: &Odd) -> bool {
        false
    }
}

#[ensures(view(counts).contains_key(word) && counts[word] > 0)]
#[ensures(forall(old(counts).keys(), |other| other == word || counts[other] == old(counts)[other]))] //~ clears: postcondition
fn count(counts: &mut HashMap<String, u32>, word: &str) {
    //+ clears: counts.clear();
    let count = counts.entry(word.to_owned()).or_default();
    *count = count.saturating_add(1);
}

fn hashed() {
    let mut names = HashMap::new();
    assert!(names.insert(Id(1), 'a').is_none() && names.insert(Id(1), 'b') == Some('a'));
    assert!(names.len() == 1 && names[&Id(1)] == 'b' && !names.contains_key(&Id(2)));
    //+ missing: names[&Id(2)]; //~ missing: panic: lack this key
    *names.entry(Id(2)).and_modify(|name| *name = 'x').or_insert('c') = 'd';
    match names.entry(Id(2)) {
        Entry::Occupied(entry) => assert!(entry.remove() == 'd'),
        Entry::Vacant(_) => unreachable!(),
    }
    if let Some(name) = names.get_mut(&Id(1)) {
        *name = 'e';
    }
    assert!(names.remove(&Id(1)) == Some('e') && names.is_empty());
    let mut seen = HashSet::new();
    assert!(seen.insert(3) && !seen.insert(3) && seen.contains(&3) && seen.remove(&3));
    //+ still_there: assert!(seen.contains(&3)); //~ still_there: panic
    let mut odd = HashSet::new();
    odd.insert(Odd(1));
    //+ own_equality: assert!(odd.contains(&Odd(1))); //~ own_equality: panic
}

fn ordered() {
    let mut ages = BTreeMap::new();
    ages.insert(5, 50);
    *ages.entry(2).or_insert_with(|| 10) += 10;
    assert!(ages.first_key_value() == Some((&2, &20)) && ages.clone().pop_last() == Some((5, 50)));
    for (key, age) in &ages {
        assert!(*age == key * 10);
    }
    assert!(ages.values().all(|age| *age >= 20) && ages.keys().count() == 2);
    let mut small = BTreeSet::new();
    small.insert(4);
    small.insert(1);
    assert!(small.pop_first() == Some(1) && small.len() == 1);
}

#[derive(PartialEq, Eq)]
#[derive(Hash)] //- own_hash
#[derive(PartialOrd)]
#[derive(Ord)] //- own_order
struct Key(u8);

//+ own_hash: impl std::hash::Hash for Key { fn hash<H: std::hash::Hasher>(&self, state: &mut H) { state.write_usize(self as *const Key as usize) } }
//+ own_order: impl Ord for Key { fn cmp(&self, _: &Key) -> std::cmp::Ordering { std::cmp::Ordering::Less } }

#[ensures(true)]
fn own_keys() {
    let mut hashed = HashSet::new(); //- own_order
    hashed.insert(Key(1)); //- own_order
    assert!(hashed.contains(&Key(1))); //- own_order //~ own_hash: panic
    let mut sorted = BTreeSet::new(); //- own_hash
    sorted.insert(Key(1)); //- own_hash
    assert!(sorted.contains(&Key(1))); //- own_hash //~ own_order: panic
}

fn main() {
    let mut counts = HashMap::new();
    count(&mut counts, "a");
    assert!(counts["a"] > 0);
    prove!(true);
    hashed();
    ordered();
    own_keys();
}
