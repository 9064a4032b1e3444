use refine::prelude::*;

#[ensures(result.0.len() + result.1.len() == items.len())] //~ lost: postcondition
fn split(items: Vec<u32>) -> (Vec<u32>, Vec<u32>) {
    let (mut small, mut large) = (Vec::new(), Vec::new());
    for item in items {
        //+ lost: if item == 10 { continue; }
        if item < 10 { small.push(item) } else { large.push(item) }
    }
    (small, large)
}

#[ensures(result.len() == first.len() + second.len())]
fn merge(mut first: Vec<u8>, mut second: Vec<u8>) -> Vec<u8> {
    let mut all = Vec::new();
    while let Some(item) = first.pop().or_else(|| second.pop()) {
        all.push(item);
    }
    all
}

#[ensures(result <= 3)] //- early
//+ early: #[ensures(result == 3)] //~ early: postcondition
fn tries(outcomes: [bool; 3]) -> u8 {
    let mut tries = 0;
    for succeeds in outcomes {
        tries += 1;
        if succeeds {
            break;
        }
    }
    tries
}

#[ensures(true)]
fn main() {
    let mut power = 1u32;
    for _ in 0..3 { power *= 2; }
    assert!(power == 8);
    //+ one_round_less: prove!(power == 4); //~ one_round_less: assertion
    let (mut round, mut cells) = (0, 0_u8);
    while round < 2 {
        for column in 1..=3 { cells += column * 20; } //~ third_round: overflow
        round += 1; //- third_round
        //+ third_round: round += usize::from(cells > 200);
        //+ third_round: cells += 1;
    }
    prove!(cells == 240); //- third_round
    //+ too_long: for _ in 0..20 { power *= 2; } //~ too_long: overflow
    split(vec![1, 20]);
    merge(vec![1], vec![2]);
    tries([false, true, false]);
}
