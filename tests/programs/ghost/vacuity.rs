use refine::prelude::*;

#[ats]
mod tally {
    pub struct State {
        count: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.count == 0
    }

    #[action]
    fn bump(s: &mut State) {
        s.count += 1;
    }
}

//+ init: #[ats] mod never { pub struct State { n: Int } #[init] fn init(s: &State) -> bool { s.n < s.n } } //~ init: vacuous
//+ precondition: #[requires(n > 255)] #[ensures(false)] fn uncallable(n: u8) {} //~ precondition: vacuous
//+ invariant: #[invariant(self.0 > 255)] struct Nothing(u8); //~ invariant: vacuous
//+ trusted: #[trusted] #[ensures(result > 255)] fn impossible() -> u8 { 0 }

fn main() {
    let mut count = start!(tally { count: 0 }, shares(count));
    let arguments = std::env::args().count() % 2;
    next!(tally::bump(), with(count));
    //+ step: if arguments > 1 { next!(tally::bump(), with(count)); } //~ step: vacuous
    //+ assumption: assume!(arguments > 1); //~ assumption: vacuous
    //+ trusted: impossible(); //~ trusted: vacuous
}
