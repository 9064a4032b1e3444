//! The index of a lock is the one in its collection, in whatever order an iterator gives it.
use parking_lot::Mutex;
use refine::prelude::*;

#[ensures(true)]
fn first_two(locks: &[Mutex<u8>]) {
    let mut all = locks.iter().skip(1);
    //+ reversed: let mut all = locks.iter().rev();
    //+ chained: let mut all = locks.iter().chain(locks);
    //+ mapped: let mut all = (0..locks.len()).map(|index| &locks[locks.len() - 1 - index]);
    //+ collected: let mut all = locks.iter().rev().collect::<Vec<_>>().into_iter();
    if let (Some(one), Some(other)) = (all.next(), all.next()) {
        let _one = one.lock();
        let _other = other.lock(); //~ reversed chained mapped collected: lock-order
    }
}

#[ensures(true)]
fn made_here() {
    let locks = [Mutex::new(0_u16), Mutex::new(1), Mutex::new(2)];
    let mut all = locks.iter().skip(1);
    //+ reversed_array: let mut all = locks.iter().rev();
    let _one = all.next().unwrap().lock();
    let _other = all.next().unwrap().lock(); //~ reversed_array: lock-order
}

fn main() {
    first_two(&[Mutex::new(0), Mutex::new(1), Mutex::new(2)]);
    made_here();
}
