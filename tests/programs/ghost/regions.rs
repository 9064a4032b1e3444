use refine::prelude::*;

#[ats]
mod table {
    pub struct State {
        rows: Map<Int, Int>,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.rows.is_empty()
    }

    #[action]
    fn add(s: &mut State, key: Int) {
        require!(!s.rows.contains_key(key));
        s.rows.insert(key, 0);
    }

    #[action]
    fn remove(s: &mut State, key: Int) {
        s.rows.remove(key);
    }
}

#[requires(region.owns(key))] //- not_owned
//+ not_owned: #[requires(true)]
#[ensures(!region.contains_key(key))]
fn remove(region: &mut Region<table::rows>, key: u8) {
    next!(table::remove(key), with(region)); //~ not_owned: permission
}

fn main() {
    let mut odd = start!(table { rows: Map::new() }, shares(rows)).into_region();
    let mut even = odd.take(|key| ghost!(key % 2 == 0));
    next!(table::add(4), with(even));
    next!(table::add(5), with(odd));
    //+ added_twice: next!(table::add(4), with(even)); //~ added_twice: step: contains_key
    //+ of_the_other: next!(table::remove(5), with(even)); //~ of_the_other: permission
    //+ absent_elsewhere: next!(table::add(7), with(even)); //~ absent_elsewhere: permission
    //+ in_both: prove!(odd.owns(4)); //~ in_both: assertion
    //+ taken_again: let again = odd.take(|key| ghost!(key == 4)); prove!(again.owns(4)); //~ taken_again: assertion
    prove!(even[4] == 0 && !even.contains_key(5) && odd.owns(7) && !odd.owns(6));
    odd.join(even);
    prove!(odd.owns(6) && odd.contains_key(4) && odd.contains_key(5));
    remove(&mut odd, 4);
}

//? not_owned added_twice of_the_other absent_elsewhere in_both taken_again
//= of_the_other: it writes `rows` without all its shares
