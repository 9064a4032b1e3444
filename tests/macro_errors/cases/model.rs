use refine::prelude::*;

#[ats]
struct NotAModule;

#[ats]
mod no_init {
    struct State {}
}

#[ats]
mod no_state {
    #[init]
    fn init(_: &State) -> bool {
        true
    }
}

#[ats]
mod mistakes {
    struct State {
        #[observe(stderr)]
        log: Output,
    }

    #[init]
    fn init(s: State) -> bool {
        s.log.is_empty()
    }

    #[action]
    fn without_state(n: Int) {}

    #[invariant]
    fn short(s: &State) -> bool {
        require!(s.log.is_empty());
        true
    }

    static NOT_HERE: bool = true;
}

#[refine::init]
fn stray() {}

fn main() {}
