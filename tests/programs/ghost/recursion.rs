use refine::prelude::*;

#[ats]
mod lists {
    pub enum List {
        Nil,
        Cons(Int, Box<List>),
    }

    pub struct State {}

    #[init]
    fn init(_: &State) -> bool {
        true
    }

    fn len(list: List) -> Int { //~ grows: termination: may never end
        match list {
            List::Nil => 0,
            List::Cons(_, rest) => 1 + len(rest), //- grows
            //+ grows: List::Cons(_, rest) => 1 + len(List::Cons(0, Box::new(rest))),
        }
    }
}
use lists::List;

#[pure]
#[decreases(count)]
fn sum(items: Seq<Int>, count: Int) -> Int { //~ unbounded: termination: may never end //~ partial: termination: out of range
    if count <= 0 || count > items.len() { 0 } else { sum(items, count - 1) + items[count - 1] } //- unbounded partial
    //+ unbounded: if count == 0 || count > items.len() { 0 } else { sum(items, count - 1) + if count > 0 { items[count - 1] } else { 0 } }
    //+ partial: if count <= 0 { 0 } else { sum(items, count - 1) + items[count - 1] }
}

#[requires(items.len() < 1000)]
#[ensures(result == sum(items, items.len()))]
fn total(items: &[u8]) -> u32 {
    let mut total = 0;
    for i in 0..items.len() {
        loop_invariant!(total == sum(items, i) && total <= 255 * i); //~ skips: loop-invariant
        //+ skips: if i == 1 && items.len() > 2 { continue; }
        total += u32::from(items[i]);
    }
    total
}

//+ mutual: #[pure] fn ping(n: Int) -> bool { !pong(n) } #[pure] fn pong(n: Int) -> bool { ping(n) } //~ mutual: unsupported: call each other

#[pure]
#[decreases(n)]
fn all_below(n: Int) -> bool { //~ in_a_closure: termination: may never end
    forall(0..n, |i| all_below(i)) //- in_a_closure
    //+ in_a_closure: forall(0..n + 1, |i| !all_below(i))
}

trait Claim {
    #[pure]
    fn is_true(&self) -> bool;
}

impl Claim for u8 {
    #[pure]
    fn is_true(&self) -> bool {
        true //- in_a_trait
        //+ in_a_trait: !self.is_true() //~ in_a_trait: unsupported: is recursive
    }
}

fn main() {
    total(&[1, 2, 3]);
    let one = ghost!(List::Cons(7, Box::new(List::Nil)));
    prove!(lists::len(one) == 1); //- grows
    //+ wrong_length: prove!(lists::len(one) == 2); //~ wrong_length: assertion
}

//= wrong_length: the assertion `lists::len(one) == 2` is false
