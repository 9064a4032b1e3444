use refine::prelude::*;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::thread;

#[ats]
mod tally {
    pub struct State {
        hits: Int,
        flag: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.hits == 0 && s.flag == 0
    }

    #[action]
    fn hit(s: &mut State, before: Int) {
        require!(before == s.hits);
        s.hits = (s.hits + 1) % 256;
    }

    #[action]
    fn see(s: &mut State, hits: Int) {
        require!(hits == s.hits);
    }

    #[action]
    fn raise(s: &mut State) {
        s.flag = 1;
    }
}

#[invariant]
struct Page {
    hits: AtomicU8,
    #[mirrors(hits)]
    of_hits: Link<tally::hits>,
    flag: AtomicU8,
    #[mirrors(flag)]
    of_flag: Link<tally::flag>,
}

#[ensures(true)]
fn visit(page: &Page) {
    next!(|before| tally::hit(before), with(page.of_hits), page.hits.fetch_add(1, Relaxed)); //~ read stored: ordering: must be `SeqCst`
    //+ lost_update: let seen = page.hits.load(Relaxed); next!(tally::hit(seen), with(page.of_hits), page.hits.swap(seen.wrapping_add(1), Relaxed)); //~ lost_update: step
}

#[ensures(true)]
fn look(page: &Page) {
    //+ read: next!(|hits| tally::see(hits), with(page.of_hits), page.hits.load(SeqCst));
    //+ stale: next!(|hits| tally::see(hits), with(page.of_hits), page.hits.load(Relaxed)); //~ stale: step
    //+ stored: next!(tally::raise(), with(page.of_flag), page.flag.store(1, SeqCst));
    let _ = next!(
        |raised| if raised.is_ok() { tally::raise() },
        with(page.of_flag),
        page.flag.compare_exchange(0, 1, SeqCst, Relaxed)
    );
}

fn main() {
    let (hits, flag) = start!(tally { hits: 0, flag: 0 }, shares(hits, flag));
    let page = Page { hits: AtomicU8::new(0), of_hits: hits.into_link(), flag: AtomicU8::new(0), of_flag: flag.into_link() };
    thread::scope(|scope| {
        scope.spawn(|| visit(&page));
        scope.spawn(|| visit(&page));
        look(&page);
    });
}
