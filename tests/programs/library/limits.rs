//! Iterators that are too long for a counter or a collection, and items that they drop unseen.
use refine::prelude::*;

#[invariant(self.0 == 0)]
struct Level(u8);

struct Loud;

impl Drop for Loud {
    fn drop(&mut self) {
        println!("gone");
    }
}

#[ensures(true)]
fn counters(bytes: &[u8], _units: &[()], far: usize) {
    (0..usize::MAX).enumerate().skip(1).skip(usize::MAX - 1).next();
    (0..=usize::MAX).enumerate().take(1000).skip(far).next();
    bytes.iter().chain(bytes).chain(bytes).enumerate().skip(far).next();
    //+ two_jumps: (0..=usize::MAX).enumerate().skip(1).skip(usize::MAX - 1).next(); //~ two_jumps: overflow
    //+ no_size: _units.iter().chain(_units).enumerate().skip(far).next(); //~ no_size: overflow
    //+ step_first: let mut all = (0..=usize::MAX).enumerate(); all.next(); all.last(); //~ step_first: overflow
    //+ strides: (0..=usize::MAX).enumerate().skip(1).step_by(usize::MAX - 1).next(); //~ strides: overflow
    //+ chained: (0..0).enumerate().chain((0..=usize::MAX).enumerate().skip(1)).skip(far).next(); //~ chained: overflow
}

#[ensures(true)]
fn between_writes(level: &mut Level, bytes: &mut Vec<u8>, count: u32) {
    let (mut one, mut quiet) = (vec![1_u8], vec![1].into_iter().enumerate().zip(0..0));
    let mut _loud = vec![Loud].into_iter().enumerate().zip(0..0);
    level.0 = 1;
    bytes.extend((0..count).map(|_| 0));
    one.extend(0..9);
    //+ one_too_many: one.extend((9..isize::MAX as usize).map(|_| 0)); //~ one_too_many: invariant: capacity overflow
    quiet.next();
    //+ lost_item: std::mem::forget(_loud.next()); //~ lost_item: invariant: may panic
    level.0 = 0;
}

/// Memory does not limit these.
#[ensures(true)]
fn without_size(level: &mut Level) {
    let (mut full, mut two) = (vec![(); usize::MAX - 1], vec![(), ()]);
    let (_parts, _more) = ([vec![(); usize::MAX], vec![()]], vec![(), ()].into_iter());
    level.0 = 1;
    //+ extended: full.extend(_more); //~ extended: invariant: capacity overflow
    //+ appended: full.append(&mut two); //~ appended: invariant: capacity overflow
    full.push(());
    //+ pushed: full.push(()); //~ pushed: invariant: capacity overflow
    two.push(());
    //+ joined: std::mem::forget(_parts.concat()); //~ joined: invariant: capacity overflow
    level.0 = 0;
}

fn main() {
    without_size(&mut Level(0));
    counters(&[1], &[()], 300);
    between_writes(&mut Level(0), &mut Vec::new(), 2);
}
