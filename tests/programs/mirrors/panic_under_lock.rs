//! A step that has only taken a lock may still panic. It is then no step.
use refine::prelude::*;

#[ats]
mod tally {
    pub struct State { count: Int }
    #[init]
    fn init(s: &State) -> bool { s.count == 0 }
    #[action]
    fn set(s: &mut State, count: Int) { s.count = count; }
}

#[invariant]
struct Tally {
    count: parking_lot::Mutex<u8>,
    #[mirrors(count)]
    link: Link<tally::count>,
}

#[allow_panics]
fn set(count: &mut u8, new: u8) {
    //+ written: *count = new;
    assert!(new < 9); //~ written: invariant: variable count
    *count = new;
}

impl Tally {
    #[ensures(true)]
    fn set(&self, new: u8) {
        next!(tally::set(new), with(self.link), set(&mut self.count.lock(), new));
    }
}

//+ poisoned: #[allow_panics] fn fail() { panic!() } //~ poisoned: left-early
//+ poisoned: #[ensures(true)] fn other(tally: &Tally, lock: &std::sync::Mutex<u8>, flag: &std::sync::atomic::AtomicBool) {
//+ poisoned:     let _guard = next!((), with(tally.link), match lock.lock() { Ok(guard) => Some(guard), Err(ref _kept) => { flag.store(true, std::sync::atomic::Ordering::SeqCst); fail(); None } });
//+ poisoned: }

fn main() {
    let link = start!(tally { count: 0 }, shares(count)).into_link();
    Tally { count: parking_lot::Mutex::new(0), link }.set(3);
}
