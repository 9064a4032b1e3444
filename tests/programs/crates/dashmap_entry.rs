//! A variable mirrors a `DashMap`. Threads claim a name through its entry, so that only one gets it.
use dashmap::{DashMap, Entry};
use refine::prelude::*;
use std::{sync::Arc, thread, time::Duration};

#[ats]
mod names {
    pub struct State { owners: Map<Int, Int> }
    #[init]
    fn init(s: &State) -> bool { s.owners.is_empty() }
    #[action]
    fn claim(s: &mut State, name: Int, user: Int) { require!(!s.owners.contains_key(name)); s.owners.insert(name, user); }
    #[action]
    fn set(s: &mut State, name: Int, user: Int) { s.owners.insert(name, user); }
    #[action]
    fn free(s: &mut State, name: Int) { s.owners.remove(name); }
    #[action]
    fn look(s: &mut State, name: Int, user: Option<Int>) { require!(s.owners.get(name) == user); }
}

fn claim(owners: &DashMap<u32, u32>, link: &Link<names::owners>, name: u32, user: u32) {
    if let Entry::Vacant(slot) = owners.entry(name) { //- bug
    //+ bug: if owners.get(&name).is_none() {
        thread::sleep(Duration::from_millis(5));
        next!(names::claim(name, user), with(link)); //- no_step other_key //~ bug: step: contains_key
        //+ other_key: next!(names::set(9, user), with(link)); std::process::abort(); //~ other_key: permission: exclusive guard
        slot.insert(user); //- bug no_insert //~ no_step: invariant: agree on this key
        //+ bug: owners.insert(name, user);
    } //~ no_insert: invariant: agree on this key
}

#[requires(link.is_for(&owners))] //- other_map
#[ensures(true)]
fn change(owners: &DashMap<u32, u32>, link: &Link<names::owners>) {
    let old = next!(names::set(1, 5), with(link), owners.insert(1, 5)); //~ other_map: link: another channel or map
    //+ other_map: return;
    //+ stale: next!(names::look(1, Some(5)), with(link)); //~ stale: step: `s.owners.get(name) == user`
    //+ other_value: next!(names::set(1, 6), with(link), owners.insert(1, 5)); //~ other_value: link: can come apart
    next!(|gone| if gone.is_some() { names::free(2) }, with(link), owners.remove(&2));
    next!(|has| if !has { names::look(2, None) }, with(link), owners.contains_key(&2));
    if let Some(owner) = owners.get(&1) {
        let user = *owner;
        next!(names::look(1, Some(user)), with(link));
        //+ reader_writes: next!(names::free(1), with(link)); std::process::abort(); //~ reader_writes: permission: exclusive guard
        //+ while_held: owners.entry(2); //~ while_held: double-lock
    }
    next!(names::set(3, 4), with(link), *owners.entry(3).or_insert(0) = 4);
    //+ keeps_old: next!(names::set(3, 4), with(link), owners.entry(3).or_insert(4)); //~ keeps_old: invariant: agree on this key
    //+ through_guard: if let Some(mut owner) = owners.get_mut(&1) { *owner = 0; } //~ through_guard: invariant: agree on this key
    //+ outside: owners.insert(1, 5); //~ outside: link: no step with its link
    //+ cleared: owners.clear(); //~ cleared: unsupported: generic or unknown code
    //+ each: for mut owner in owners.iter_mut() { *owner = 0; } //~ each: unsupported: generic or unknown code
    //+ mapped: if let Some(owner) = owners.get_mut(&1) { *owner.map(|own| own) = 0; } //~ mapped: unsupported: generic or unknown code
    if let Entry::Occupied(mut slot) = owners.entry(3) {
        if *slot.get() == 4 {
            next!(names::free(3), with(link)); //- removed
            slot.remove(); //~ removed: link: can come apart
        } else {
            next!(names::set(3, 0), with(link), *slot.get_mut() = 0);
        }
    }
}

// A step can change the key while a `&` to its guard exists.
//+ lent_guard: #[ensures(true)] fn lend(link: &Link<names::owners>, owners: &DashMap<u32, u32>) { assume!(link.is_for(&owners)); if let Some(owner) = owners.get_mut(&1) { let user = *owner; thread::scope(|scope| { scope.spawn(|| { let _seen = &owner; next!(names::look(1, Some(user)), with(link)); }); }); } } //~ lent_guard: step: `s.owners.get(name) == user`

#[invariant(self.link.is_for(&self.owners))]
struct Registry {
    owners: Arc<DashMap<String, u32>>,
    link: Link<registry::owners>,
}

#[ats]
mod registry {
    pub struct State { owners: Map<Text, Int> }
    #[init]
    fn init(s: &State) -> bool { true }
    #[action]
    fn free(s: &mut State, name: Text) { s.owners.remove(name); }
}

#[ensures(true)]
fn free(registry: &Registry, name: &str) {
    next!(registry::free(name), with(registry.link), registry.owners.remove(name));
}

fn main() {
    let all = start!(registry { owners: Map::new() }, shares(owners)); //- not_empty
    //+ not_empty: let all = start!(registry { owners: { let mut all = Map::new(); all.insert("a", 1); all } }, shares(owners));
    free(&Registry { owners: Arc::new(DashMap::new()), link: all.into_link_for_last() }, "a"); //~ not_empty: link: may not be empty

    let model = start!(names { owners: Map::new() }, shares(owners));
    let owners = DashMap::new();
    let link = model.into_link_for(&owners);
    thread::scope(|scope| {
        scope.spawn(|| claim(&owners, &link, 7, 1));
        scope.spawn(|| claim(&owners, &link, 7, 2));
    });
    change(&owners, &link);
}
