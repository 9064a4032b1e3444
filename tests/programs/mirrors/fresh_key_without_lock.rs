//! A thread learns the key that its step has added, though no lock holds the serial number.
use refine::prelude::*;

#[ats]
mod passes {
    pub struct State { out: Map<Int, Int>, serial: Int }
    #[init]
    fn init(s: &State) -> bool { s.out.is_empty() }
    #[action]
    fn issue(s: &mut State) { s.out.insert(s.serial, s.serial); s.serial += 1; }
    #[action]
    fn retire(s: &mut State, key: Int) { require!(s.out.contains_key(key)); s.out.remove(key); }
    #[invariant]
    fn are_new(s: &State) -> bool { forall(s.out.keys(), |key| key < s.serial) }
}

#[ensures(true)]
fn visit(all: &Entries<passes::out>) {
    let mut mine = all.none();
    next!(passes::issue(), with(mine));
    prove!(mine.len() == 1);
    let key = ghost!(mine.sum());
    //+ first: prove!(key == 0); //~ first: assertion:
    next!(passes::retire(key), with(mine));
    //+ twice: next!(passes::retire(key), with(mine)); //~ twice: step: contains_key
}

fn main() {
    let out = start!(passes { out: Map::new(), serial: 0 }, shares(out));
    visit(&out.into_entries());
}
//? first twice
