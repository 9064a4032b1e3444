use refine::prelude::*;
use std::collections::{BTreeSet, HashMap};

#[ensures(forall(leases.keys(), |name| leases[name] > now))] //~ keeps_the_due changes: postcondition
#[ensures(forall(old(leases).keys(), |name| old(leases)[name] <= now || leases.get(name) == old(leases).get(name)))] //- changes
fn expire(leases: &mut HashMap<String, u64>, now: u64) {
    let before = leases.len(); //- changes
    leases.retain(|_, until| *until > now); //- keeps_the_due changes
    //+ keeps_the_due: leases.retain(|_, until| *until >= now);
    //+ changes: leases.retain(|_, until| std::mem::take(until) > now);
    assert!(leases.len() <= before); //- changes
}

#[ensures(waiting.len() <= old(waiting.len()) && forall(0..waiting.len(), |i| waiting[i] != gone))]
fn leave(waiting: &mut Vec<u8>, gone: u8) {
    waiting.retain(|id| *id != gone);
    //+ divides: waiting.retain(|id| 9 / *id > 1); //~ divides: panic
}

//? keeps_the_due changes divides
fn main() {
    expire(&mut HashMap::new(), 1);
    leave(&mut vec![1, 2], 1);
    let mut open = BTreeSet::new();
    open.insert(1);
    open.insert(2);
    open.retain(|id| *id > 1);
    assert!(open.contains(&2) && !open.contains(&1));
    //+ removed: assert!(open.contains(&1)); //~ removed: panic
    //? removed
    prove!(true);
}
