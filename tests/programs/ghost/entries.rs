use refine::prelude::*;

#[ats]
mod lockers {
    pub struct State {
        content: Map<Int, Int>,
    }

    #[init]
    fn init(s: &State) -> bool {
        forall(0..3, |locker| s.content[locker] == 0)
    }

    #[action]
    fn fill(s: &mut State, locker: Int, amount: Int) {
        s.content[locker] += amount;
    }

    #[action]
    fn rent(s: &mut State, locker: Int) {
        s.content[locker] = 0;
    }

    #[action]
    fn vacate(s: &mut State, locker: Int) {
        s.content.remove(locker);
    }
}

fn main() {
    let mut all = start!(lockers { content: Map::from_fn(Set::range(0..3), |_| 0) }, shares(content)).into_entries();
    let (mut one, mut two) = (all.take(1), all.take(2));
    //+ taken_twice: all.take(1); //~ taken_twice: permission: may not have the key
    next!(lockers::fill(1, 5), with(one));
    next!(lockers::fill(2, 7), with(one, two));
    //+ not_mine: next!(lockers::fill(2, 1), with(one)); //~ not_mine: permission: entries that lack the key
    //+ maybe_rented: next!(lockers::rent(1), with(all)); //~ maybe_rented: permission: entries that lack the key
    prove!(one[1] == 5 && two[2] == 7 && all[0] == 0 && !one.contains_key(2));
    next!(lockers::vacate(2), with(two));
    //+ vacated: prove!(two.contains_key(2)); //~ vacated: assertion
    all.join(one);
    next!(lockers::fill(1, 1), with(all));
    prove!(all[1] == 6);
}

//= taken_twice: lack the key 1
//= not_mine maybe_rented: it writes `content` without all its shares
//= vacated: the assertion `two.contains_key(2)` is false
