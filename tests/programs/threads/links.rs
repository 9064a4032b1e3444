use refine::prelude::*;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

#[ats]
mod gauges {
    pub struct State {
        peak: Int,
        other: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.peak == 0
    }

    #[action]
    fn raise(s: &mut State, to: Int) {
        s.peak = if to > s.peak { to } else { s.peak };
    }

    #[action]
    fn set_other(s: &mut State, to: Int) {
        s.other = to;
    }

    #[action]
    fn read(s: &mut State, seen: Int) {
        require!(seen == s.peak);
    }
}

#[invariant]
struct Gauges {
    peak: AtomicU8,
    other: AtomicU8,
    #[mirrors(peak)]
    of_peak: Link<gauges::peak>,
    #[mirrors(other)]
    of_other: Link<gauges::other>,
}

//+ two_links: #[invariant] struct Twice { peak: AtomicU8, #[mirrors(peak)] one: Link<gauges::peak>, #[mirrors(peak)] other: Link<gauges::other> } //~ two_links: unsupported: a second `#[mirrors]`

fn main() {
    let (peak, other) = start!(gauges { peak: 0, other: 0 }, shares(peak, other));
    let first = 0; //- starts_apart
    //+ starts_apart: let first = 1;
    let all = Gauges { peak: AtomicU8::new(first), other: AtomicU8::new(0), of_peak: peak.into_link(), of_other: other.into_link() }; //~ starts_apart: invariant: when the struct is built
    next!(gauges::raise(5), with(all.of_peak), all.peak.fetch_max(5, SeqCst));
    next!(|seen| gauges::read(seen), with(all.of_peak), all.peak.load(SeqCst));
    next!(gauges::set_other(1), with(all.of_other), all.other.store(1, SeqCst));
    all.peak.load(Relaxed);
    //+ stale: next!(|seen| gauges::read(seen), with(all.of_peak), all.peak.load(Relaxed)); //~ stale: step: `seen == s.peak`
    //+ overwrites: next!(gauges::raise(3), with(all.of_peak), all.peak.store(3, SeqCst)); //~ overwrites: link
    //+ no_write: next!(gauges::raise(200), with(all.of_peak)); //~ no_write: permission
    //+ wrong_link: next!(gauges::set_other(3), with(all.of_other), all.peak.store(3, SeqCst)); //~ wrong_link: link
    //+ acquire_load: next!(|seen| gauges::read(seen), with(all.of_peak), all.peak.load(std::sync::atomic::Ordering::Acquire)); //~ acquire_load: step: `seen == s.peak`
    //+ release_store: next!(gauges::set_other(2), with(all.of_other), all.other.store(2, std::sync::atomic::Ordering::Release)); //~ release_store: ordering: `SeqCst`
    let free = AtomicU8::new(0);
    assert!(free.compare_exchange(0, 1, SeqCst, SeqCst) != Err(0));
    //+ spurious: assert!(free.compare_exchange_weak(0, 1, SeqCst, SeqCst) != Err(0)); //~ spurious: panic
}
