use refine::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
#[invariant(self.0 > 0)]
struct Id(u8);

#[ensures(true)]
fn use_both(members: &mut BTreeSet<Id>, names: &mut BTreeMap<Id, u8>) {
    assert!(members.first().is_none_or(|id| id.0 > 0));
    assert!(names.first_key_value().is_none_or(|(id, _)| id.0 > 0));
}

//+ of_a_reference: #[derive(PartialEq, Eq)] struct Key(u8, u8);
//+ of_a_reference: impl Ord for &Key { fn cmp(&self, other: &Self) -> std::cmp::Ordering { self.0.cmp(&other.0) } }
//+ of_a_reference: impl PartialOrd for &Key { fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> { Some(self.cmp(other)) } }
//+ of_a_reference: #[ensures(true)] fn two() { let mut keys = BTreeSet::new(); keys.insert(&Key(1, 1)); keys.insert(&Key(1, 2)); assert!(keys.len() == 2) } //~ of_a_reference: panic

fn main() {
    let (mut members, mut names) = (BTreeSet::new(), BTreeMap::new());
    members.insert(Id(1));
    names.insert(Id(1), 0);
    //? member key
    //+ member: members.insert(Id(0));
    //+ key: names.insert(Id(0), 0);
    use_both(&mut members, &mut names); //~ member key: invariant: `self.0 > 0`
}
