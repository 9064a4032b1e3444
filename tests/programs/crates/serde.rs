//! A ghost field does not get in the way of derives.
use refine::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Default, Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[invariant(self.count == self.seen.len())]
struct Stats {
    count: u64,
    #[serde(skip)]
    seen: Ghost<Seq<Int>>,
}

impl Stats {
    #[requires(self.count < 1000)]
    #[ensures(self.count == old(self.count) + 1)]
    #[ensures(self.seen[self.count - 1] == sample)]
    fn record(&mut self, sample: u32) {
        self.count += 1;
        ghost!(self.seen.push(sample));
        //+ seen_twice: ghost!(self.seen.push(sample));
    } //~ seen_twice: invariant
}

#[derive(Default, Serialize, Deserialize)]
struct Flagged {
    level: u8,
    #[serde(skip)]
    flag: Ghost<Result<Int, bool>>,
}

fn main() {
    let (mut one, mut other) = (Stats::default(), Stats::default());
    one.record(4);
    other.record(5);
    let copy = one.clone();
    prove!(copy.count == 1 && copy.seen[0] == 4);
    // The program cannot see ghost values.
    assert!(one == other);
    //+ unequal: assert!(one != other); //~ unequal: panic
    //+ same_ghosts: prove!(one.seen == other.seen); //~ same_ghosts: assertion
    let _flagged = Flagged::default();
    //+ any_default: prove!(_flagged.flag == Err(true)); //~ any_default: assertion
}
