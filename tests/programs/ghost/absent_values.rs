//! A value that may not exist tells nothing of the model.
use refine::prelude::*;
use std::collections::BTreeSet;

#[ats]
mod work {
    pub struct State {
        done: bool,
    }

    #[init]
    fn init(s: &State) -> bool {
        !s.done
    }

    #[action]
    fn finish(s: &mut State) {
        s.done = true;
    }

    #[action]
    fn report(s: &mut State) {
        require!(s.done);
    }

    #[invariant]
    fn stays(s: &State, later: &State) -> bool {
        implies(s.done, later.done)
    }
}

#[invariant(known(|s: &work::State| s.done))]
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Receipt(u8);

#[requires(true)]
fn report(model: Instance<work::State>, receipts: &BTreeSet<Receipt>) {
    let first = receipts.first();
    let Some(_) = first else { return }; //- empty
    next!(work::report(), with(model)); //~ empty: step: s.done
}

fn main() {
    let model = start!(work { done: false });
    report(model, &BTreeSet::new());
}
