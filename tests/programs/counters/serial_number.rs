use refine::prelude::*;
use std::sync::Mutex;

#[invariant(forall(self.given, |id| id < self.next))]
struct Ids { next: u64, given: Vec<u64> }

fn fresh(ids: &Mutex<Ids>) -> u64 {
    let mut ids = ids.lock().unwrap();
    let id = ids.next;
    ids.next += 1; //- by_two //~ huge input swapped: overflow: bound the operands
    //+ by_two: ids.next += 2; //~ by_two: overflow: bound the operands
    ids.given.push(id);
    id
}

//+ input: fn restore(next: u64) -> Ids { Ids { next, given: Vec::new() } }
//+ swapped: fn reset(ids: &mut Ids) { ids.given.clear(); std::mem::swap(&mut ids.next, &mut { u64::MAX }) }

fn main() {
    fresh(&Mutex::new(Ids { next: 0, given: Vec::new() }));
    //+ huge: fresh(&Mutex::new(Ids { next: u64::MAX, given: Vec::new() }));
}
