use refine::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

#[ats]
mod visits {
    pub struct State { hits: Int }
    #[init]
    fn init(s: &State) -> bool { s.hits == 0 } //- huge
    //+ huge: fn init(s: &State) -> bool { s.hits >= 0 }
    #[action]
    fn hit(s: &mut State) { s.hits += 1; } //- other_action
    //+ other_action: fn hit(s: &mut State) { s.hits += 2; }
}

#[invariant]
struct Page {
    hits: AtomicU64,
    #[mirrors(hits)]
    link: Link<visits::hits>,
}

fn main() {
    let link = start!(visits { hits: 0 }, shares(hits)).into_link(); //- huge
    let page = Page { hits: AtomicU64::new(0), link }; //- huge
    //+ huge: let link = start!(visits { hits: 0xffff_ffff_ffff_ffff_u64 }, shares(hits)).into_link();
    //+ huge: let page = Page { hits: AtomicU64::new(0xffff_ffff_ffff_ffff), link };
    next!(visits::hit(), with(page.link), page.hits.fetch_add(1, SeqCst)); //~ huge other_action: link
}
