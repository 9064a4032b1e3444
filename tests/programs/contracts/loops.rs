use refine::prelude::*;

#[requires(n <= 1000)]
#[ensures(result == 3 * n)]
fn triple(n: u32) -> u32 {
    let mut total = 0; //- on_entry
    //+ on_entry: let mut total = n.min(1);
    for i in 0..n {
        loop_invariant!(total == 3 * i); //~ on_entry: loop-invariant: in the first iteration //~ not_kept: loop-invariant: after an iteration
        //+ not_kept: if i == 1 && n > 2 { continue; }
        total += 3;
    }
    total
}

#[ensures(match result {
    Some(at) => items[at] == wanted,
    None => forall(items, |item| item != wanted),
})]
fn find(items: &[u8], wanted: u8) -> Option<usize> {
    let mut at = 0;
    while at < items.len() {
        loop_invariant!(forall(0..at, |i| items[i] != wanted));
        if items[at] == wanted {
            return Some(at);
        }
        at += 1;
    }
    None
}

fn bump(counter: &mut u8) {
    *counter = counter.wrapping_add(1);
}

#[ensures(true)]
fn skipping(rounds: u8) {
    let mut has_skipped = false;
    for round in 0..rounds {
        if round == 1 {
            //+ before_continue: has_skipped = true;
            continue;
        }
    }
    prove!(!has_skipped); //~ before_continue: assertion
}

fn main() {
    triple(4);
    find(&[1, 2], 2);
    let (mut by_pointer, mut by_closure, mut pair, mut copies) = (0, 0, (0_u8, 7), Vec::new());
    let mut change = || by_closure = 1;
    for (position, item) in [4; 30].iter().enumerate() {
        prove!(position < 30 && copies.len() == position);
        copies.push(*item);
        for _ in (0..20).rev() {
            bump(&mut by_pointer);
            bump(&mut pair.0);
            change();
        }
    }
    prove!(pair.1 == 7 && copies.len() == 30);
    //+ through_a_pointer: prove!(by_pointer == 0); //~ through_a_pointer: assertion
    //+ through_a_closure: prove!(by_closure == 0); //~ through_a_closure: assertion
    //+ one_field: prove!(pair.0 == 0); //~ one_field: assertion

    let (mut first, mut second) = (0, 0);
    let mut target = &mut first;
    let mut spare = Some(&mut second);
    for _ in 0..=20_u8 {
        *target = 1;
        if let Some(next) = spare.take() {
            target = next;
        }
    }
    //+ moving_pointer: prove!(second == 0); //~ moving_pointer: assertion
    skipping(3);
}

//= on_entry not_kept: the loop invariant `total == 3 * i` is false

#[ensures(true)]
fn lends_each_item(items: &mut [Box<dyn std::fmt::Debug>]) {
    for item in items {
        std::hint::black_box(item);
    }
}
