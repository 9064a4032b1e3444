use refine::prelude::*;
use std::thread;

#[ats]
mod rising {
    pub struct State {
        level: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.level >= 0
    }

    #[action]
    fn reach(s: &mut State, level: Int) {
        s.level = s.level.max(level);
    }

    #[invariant]
    fn never_falls(s: &State, later: &State) -> bool {
        later.level >= s.level
    }
}

#[ensures(known(model, |s| s.level >= level))]
fn raise(model: &Instance<rising::State>, level: u8) {
    next!(rising::reach(level), with(model));
}

fn main() {
    let (one, other) = (start!(rising { level: 0 }), start!(rising { level: 1 }));
    raise(&one, 5);
    prove!(known(one, |s| s.level >= 5) && known(other, |s| s.level >= 1));
    //+ of_the_other: prove!(known(other, |s| s.level >= 5)); //~ of_the_other: assertion
    //+ unstable: prove!(known(one, |s| s.level <= 5)); //~ unstable: assertion
    //+ unnamed: prove!(known(|s: &rising::State| s.level >= 1)); //~ unnamed: unsupported: name the instance
    thread::scope(|scope| {
        let child = scope.spawn(|| raise(&other, 9));
        child.join().unwrap(); //- not_joined
        prove!(known(other, |s| s.level >= 9)); //~ not_joined: assertion
    });
    //+ from_the_child: prove!(known(one, |s| s.level >= 9)); //~ from_the_child: assertion
    let late = start!(rising { level: 0 });
    //+ of_a_new_one: prove!(known(late, |s| s.level >= 1)); //~ of_a_new_one: assertion
    raise(&late, 1);
}

//? of_the_other unstable not_joined from_the_child of_a_new_one
//= of_the_other: the assertion
