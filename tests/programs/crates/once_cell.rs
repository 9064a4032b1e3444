//! Two reads of a once-cell agree, unless it is emptied between them.
use once_cell::sync::{Lazy, OnceCell};
use once_cell::unsync;
use refine::prelude::*;

#[invariant(self.0 > 0)]
struct Workers(usize);

static WORKERS: OnceCell<Workers> = OnceCell::new();
static ARGUMENTS: Lazy<usize> = Lazy::new(|| std::env::args().count());

fn main() {
    //+ none: let _ = WORKERS.set(Workers(0)); //~ none: invariant
    let workers = WORKERS.get_or_init(|| Workers(4));
    //+ ours_won: assert!(workers.0 == 4); //~ ours_won: panic
    if let Some(again) = WORKERS.get() {
        assert!(again.0 == workers.0);
    }
    if *ARGUMENTS > 0 {
        println!("{}", (*ARGUMENTS - 1) / workers.0);
    }
    let mut cache = unsync::OnceCell::new();
    let first = *cache.get_or_init(|| 1);
    //+ emptied: cache.take();
    assert!(*cache.get_or_init(|| 2) == first); //~ emptied: panic
    cache.take();
}
