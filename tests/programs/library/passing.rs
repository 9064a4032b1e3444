use refine::prelude::*;

#[ensures(true)]
fn main() {
    let (mut seen, failed) = (0, Err::<u8, u8>(2));
    assert!(failed.inspect(|n| seen = *n) == failed && seen == 0);
    assert!(failed.inspect_err(|n| seen = *n) == failed && seen == 2);
    //+ error_unseen: assert!(seen == 0); //~ error_unseen: panic
    assert!(Some(3).inspect(|n| seen = *n) == Some(3) && seen == 3);
    //+ value_unseen: assert!(seen == 2); //~ value_unseen: panic
    let mut all: Vec<u8> = Vec::new();
    all.extend(None::<u8>);
    all.extend(Some(seen));
    assert!(all.len() == 1 && all[0] == 3);
    //+ none_counts: assert!(all.len() == 2); //~ none_counts: panic
    //+ counts_by_reference: let mut calls = 0u8; all.retain(|_| { calls += 1; true }); //~ counts_by_reference: overflow
    //+ counts_by_value: let mut calls = 0u8; all.retain(move |_| { calls += 1; true }); //~ counts_by_value: overflow
}
