use refine::prelude::*;
use std::collections::HashMap;

#[derive(Clone, Debug)]
#[invariant(self.0 % 2 == 0)]
struct Even(u32);

#[invariant(match self { Self::Empty => true, Self::Span(low, high) => low < high })]
enum Interval {
    Empty,
    Span(u8, u8),
}

impl Drop for Interval {
    fn drop(&mut self) {
        if let Interval::Span(low, high) = *self {
            eprintln!("{}", 10 / (high - low));
        }
    }
}

#[ensures(result * 2 == even.0)]
fn half(even: &Even) -> u32 {
    even.0 / 2
}

#[ensures(true)]
fn reset(even: &mut Even) {
    even.0 = 1;
    even.0 = 0; //- at_return
} //~ at_return: invariant: when the function returns

#[ensures(true)]
fn pick(even: &mut Even, other: &mut u32) -> u32 {
    //+ by_unknown_code: <u32 as Clone>::clone_from(&mut even.0, other);
    *other
} //~ by_unknown_code: invariant: when the function returns

fn main() {
    let mut even = Even(4);
    half(&even.clone());
    //+ at_a_call: half(&Even(3)); //~ at_a_call: invariant: when `half` is called
    reset(&mut even);
    pick(&mut even, &mut 1);
    let mut table = HashMap::new();
    table.insert(0, even);
    if let Some(stored) = table.get_mut(&0) {
        prove!(stored.0 % 2 == 0);
        stored.0 = 2;
        //+ in_a_map: stored.0 = 3;
    }
    table.shrink_to_fit(); //~ in_a_map: invariant: when `HashMap::shrink_to_fit` is called
    //+ by_constructor: [1].map(Even); //~ by_constructor: unsupported: the constructor
    drop((Interval::Empty, Interval::Span(1, 2)));
    //+ at_a_drop: drop(vec![Interval::Span(1, 1)]); //~ at_a_drop: invariant: when the value is dropped
}
