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

fn main() {
    let (mut members, mut names) = (BTreeSet::new(), BTreeMap::new());
    members.insert(Id(1));
    names.insert(Id(1), 0);
    //? member key
    //+ member: members.insert(Id(0));
    //+ key: names.insert(Id(0), 0);
    use_both(&mut members, &mut names); //~ member key: invariant: `self.0 > 0`
}
