//! Specs take keys and values by reference, as std does, and see through guards.
use refine::prelude::*;
use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex};

#[ats]
mod jobs {
    pub struct State {
        seen: Set<Int>,
        order: Seq<Int>,
        owner: Map<Int, Text>,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.seen.is_empty() && s.order.is_empty() && s.owner.is_empty()
    }

    #[action]
    fn submit(s: &mut State, id: Int) {
        require!(!s.seen.contains(&id) && !s.order.contains(&id) && s.owner.get(&id) == None);
        s.seen.insert(id);
        s.owner.insert(id, "me");
    }

    #[action]
    fn forget(s: &mut State, id: Int) {
        require!(s.owner.get(&id) == Some(&"me") && s.owner[&id] == "me");
        s.owner.remove(&id);
    }

    #[invariant]
    fn owned_are_seen(s: &State) -> bool {
        s.owner.keys().is_subset(&s.seen)
    }
}

#[requires(forall(ids, |id| sizes.get(&id) == Some(&(id + 1)) && known.contains(&id)))]
#[requires(ids.contains(&3) && !ids.contains(4))]
#[ensures(result == 4)] //~ other_key: postcondition
fn size_of_three(ids: &Vec<u8>, sizes: &HashMap<u8, u16>, known: &HashSet<u8>) -> u16 {
    sizes[&3] //- other_key
    //+ other_key: sizes[&4] //~ other_key: panic
}
//? other_key

struct Names(Vec<String>);

impl Names {
    /// A method of the program's keeps its coercions.
    #[pure]
    fn contains(&self, name: &str) -> bool {
        self.0.contains(name)
    }
}

fn behind_guards(std: &Mutex<HashMap<u8, u8>>, other: &parking_lot::RwLock<Vec<u8>>) {
    let mut guard = std.lock().unwrap();
    guard.insert(1, 2);
    prove!(guard.get(&1) == Some(&2) && guard.contains_key(1) && guard[&1] == 2);
    prove!(exists(guard.keys(), |key| key == 1) && !view(guard).is_empty());
    //+ other_value: prove!(guard.get(&1) == Some(&3)); //~ other_value: assertion
    //= other_value: the assertion
    drop(guard);
    let mut items = other.write();
    items.clear();
    items.push(7);
    prove!(items == [7] && items.contains(&7) && items.get(0) == Some(&7));
    //+ other_item: prove!(items.contains(&8)); //~ other_item: assertion
}

fn main() {
    let (mut seen, order, mut owner) =
        start!(jobs { seen: Set::new(), order: [], owner: Map::new() }, shares(seen, order, owner));
    let id = 1_u64;
    next!(jobs::submit(&id), with(seen, owner));
    //+ twice: next!(jobs::submit(id), with(seen, owner)); //~ twice: step
    prove!(seen.contains(&id) && owner.contains_key(&id) && !order.contains(&id));
    next!(jobs::forget(id), with(owner));

    let (mut sizes, mut known) = (HashMap::new(), HashSet::new());
    sizes.insert(3, 4);
    known.insert(3);
    size_of_three(&vec![3], &sizes, &known);
    let (shared, name) = (Arc::new(sizes), "a".to_string());
    let names = Names(vec![name.clone()]);
    prove!(shared.get(&3) == Some(&4) && names.contains(&name));
    behind_guards(&Mutex::default(), &parking_lot::RwLock::default());
}
