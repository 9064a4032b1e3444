use refine::prelude::*;

#[ats]
mod lamp {
    struct State {
        lit: bool,
    }

    #[init]
    fn init(s: &State) -> bool {
        !s.lit
    }

    #[action]
    fn set(s: &mut State, lit: bool) {
        s.lit = lit;
    }
}

fn main() {
    let mut lit = start!(lamp { lit: false }, shares(lit));
    let _ = start!(lamp { lit: false }, shares(lit, lit));
    let _ = start!(lamp);
    next!();
    next!(42, with(lit));
    next!(lamp::set(true), with(lit), (), ());
    next!(|a, b| lamp::set(true), with(lit));
    next!(lamp::set(true), with(lit), assign(s.lit = true));
}
