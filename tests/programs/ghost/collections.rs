use refine::prelude::*;

#[ats]
mod meter {
    pub struct State {
        reading: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.reading == 0
    }

    #[action]
    fn tick(s: &mut State, from: Int) {
        require!(s.reading == from);
        s.reading += 1;
    }
}

fn main() {
    let mut listed = Vec::new();
    let mut keyed: Tokens<Int, Share<meter::reading>> = Tokens::new();
    for id in 0..3 {
        loop_invariant!(listed.len() == id);
        loop_invariant!(forall(0..id, |i| listed[i] == 0 && keyed[i] == 0));
        listed.push(start!(meter { reading: 0 }, shares(reading)));
        keyed.put(id, start!(meter { reading: 0 }, shares(reading)));
    }
    next!(meter::tick(0), with(listed[1]));
    next!(meter::tick(1), with(listed[1]));
    //+ other_instance: next!(meter::tick(2), with(listed[2])); //~ other_instance: step: s.reading == from
    //= other_instance: `s.reading == from` is false
    let mut own = keyed.take(2);
    //+ taken_twice: keyed.take(2); //~ taken_twice: permission: may not have the key
    //= taken_twice: lack the key 2
    next!(meter::tick(0), with(own));
    keyed.put(7, own);
    prove!(keyed[7] == 1 && !keyed.contains_key(2));
}
