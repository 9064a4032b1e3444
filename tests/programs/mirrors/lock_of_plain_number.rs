//! A variable mirrors the content of a lock.
use refine::prelude::*;
use std::sync::{Condvar, Mutex, RwLock};

#[ats]
mod stock {
    pub struct State { left: Int, prices: Seq<Int> }
    #[init]
    fn init(s: &State) -> bool { s.left >= 0 }
    #[action]
    fn take(s: &mut State) { require!(s.left > 0); s.left -= 1; }
    #[action]
    fn fill(s: &mut State, left: Int) { s.left = left; }
    #[action]
    fn price(s: &mut State, price: Int) { s.prices.push(price); }
    #[action]
    fn count(s: &mut State, prices: Int) { require!(s.prices.len() == prices); }
}

#[invariant]
struct Shelf {
    left: Mutex<u32>,
    #[mirrors(left)]
    link: Link<stock::left>,
    filled: Condvar,
    prices: RwLock<Vec<u8>>,
    #[mirrors(prices)]
    listed: Link<stock::prices>,
}

impl Shelf {
    #[ensures(true)]
    fn take(&self) {
        let mut left = self.left.lock().unwrap();
        while *left == 0 { //- no_test
            left = self.filled.wait(left).unwrap(); //- no_test
        } //- no_test
        *left -= 1; //- no_test no_write
        next!(stock::take(), with(self.link)); //- no_step no_test unlocked
        //+ no_test: next!(stock::take(), with(self.link)); *left -= 1; //~ no_test: step: `s.left > 0`
        //+ unlocked: *left += 1; drop(left); next!(stock::fill(0), with(self.link)); //~ unlocked: permission: under an exclusive guard
        //+ forgotten: std::mem::forget(left); //~ forgotten: unsupported: leaves the struct
    } //~ no_step no_write: invariant: holds the value of the variable left

    #[ensures(true)]
    fn fill(&self) {
        next!(stock::fill(5), with(self.link), *self.left.lock().unwrap() = 5);
        //+ other_value: next!(stock::fill(4), with(self.link), *self.left.lock().unwrap() = 5); //~ other_value: invariant: variable left
        //+ other_lock: next!(stock::fill(4), with(self.link), self.prices.write().unwrap().len()); //~ other_lock: permission: `left`
        self.filled.notify_all();
    }

    #[ensures(true)]
    fn list(&self) {
        let mut prices = self.prices.write().unwrap();
        if prices.len() < 9 {
            next!(stock::price(3), with(self.listed));
            //+ panics: if prices.len() == 2 { std::thread::yield_now(); let _ = std::panic::catch_unwind(|| ()); } //~ panics: invariant: variable prices
            prices.push(3);
        }
        drop(prices);
        let prices = self.prices.read().unwrap();
        let len = prices.len();
        next!(stock::count(len), with(self.listed));
        //+ reader_writes: next!(stock::price(3), with(self.listed)); return; //~ reader_writes: permission: `prices`
        //+ lent_guard: std::thread::scope(|scope| { scope.spawn(|| { let _seen = &prices; next!(stock::count(len), with(self.listed)); }); }); //~ lent_guard: step: `s.prices.len() == prices`
        drop(prices);
        //+ stale: next!(stock::count(len), with(self.listed)); //~ stale: step: `s.prices.len() == prices`
    }
}

//+ other_shelf: #[ensures(true)] fn mix(one: &Shelf, other: &Shelf) { let _left = one.left.lock().unwrap(); next!(stock::fill(7), with(other.link)); std::process::abort() } //~ other_shelf: permission: `left`
//+ other_shelf: fn again() { start!(stock { left: 3, prices: [] }); }

//+ two_links: #[invariant] struct Twice { left: Mutex<u32>, #[mirrors(left)] one: Link<stock::left>, #[mirrors(left)] other: Link<stock::left> } //~ two_links: unsupported: a second `#[mirrors]`

fn main() {
    let (left, prices) = start!(stock { left: 3, prices: [] }, shares(left, prices));
    let (link, listed) = (left.into_link(), prices.into_link());
    //+ cloned: let link = link.clone();
    let left = Mutex::new(3); //- other_start
    //+ other_start: let left = Mutex::new(4);
    let shelf = Shelf { left, link, filled: Condvar::new(), prices: RwLock::new(Vec::new()), listed }; //~ other_start cloned: invariant: the lock holds the value
    shelf.take();
    shelf.fill();
    shelf.list();
}
