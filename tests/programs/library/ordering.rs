use refine::prelude::*;
use std::cmp::Ordering;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Ballot {
    round: u64,
    node: u8,
}

#[derive(PartialEq, PartialOrd)]
enum Urgency {
    High = 9,
    Low = 1,
}

#[derive(PartialEq)]
#[derive(PartialOrd)] //- own_order
struct Cost(u8);

//+ own_order: impl PartialOrd for Cost { fn partial_cmp(&self, other: &Cost) -> Option<Ordering> { other.0.partial_cmp(&self.0) } }

#[ensures(implies(result, offered.round >= old(promised.round)))]
#[ensures(promised.round >= old(promised.round) && promised.round >= offered.round)] //~ lowers: postcondition
fn promise(promised: &mut Ballot, offered: Ballot) -> bool {
    let is_newer = offered > *promised;
    *promised = offered.max(*promised); //- lowers
    //+ lowers: *promised = offered;
    is_newer
}

#[ensures(true)]
fn main() {
    let mut promised = Ballot { round: 1, node: 2 };
    assert!(promised < Ballot { round: 1, node: 3 } && promised.cmp(&promised) == Ordering::Equal);
    //+ second_field: assert!(promised > Ballot { round: 2, node: 1 }); //~ second_field: panic
    assert!(Urgency::Low < Urgency::High && None < Some(0) && (true, 'a') >= (false, 'b'));
    //+ as_written: assert!(Urgency::High < Urgency::Low); //~ as_written: panic
    assert!(Some(Cost(1)) < Some(Cost(2))); //~ own_order: panic
    promise(&mut promised, Ballot { round: 2, node: 0 });
}
