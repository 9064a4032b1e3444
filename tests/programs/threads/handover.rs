use refine::prelude::*;
use std::cell::UnsafeCell;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

const EMPTY: u8 = 0;
const FULL: u8 = 1;
const TAKEN: u8 = 2;

#[invariant]
struct Slot {
    state: AtomicU8,
    value: UnsafeCell<u32>,
    #[kept_by(state, |state| state == FULL)]
    #[invariant(|access| access.is_for(&self.value) && holds(access, |value| value == 42))]
    access: Kept<Access<u32>>,
}

unsafe impl Sync for Slot {}

#[requires(access.is_for(&slot.value))]
fn give(slot: &Slot, access: Access<u32>) {
    unsafe { *slot.value.get() = 42 }; //- other_value
    slot.access.put(access); //- no_put //~ other_value: invariant: when the token is put
    //+ late_write: unsafe { *slot.value.get() = 43 }; //~ late_write: access
    slot.state.store(FULL, Release); //- relaxed_store //~ no_put: handover: without a token
    //+ relaxed_store: slot.state.store(FULL, Relaxed); //~ relaxed_store: ordering: `Release` or stronger
    //+ stored_twice: slot.state.store(FULL, Release); //~ stored_twice: handover: without a token
}

#[ensures(true)]
fn take(slot: &Slot) {
    let won = slot.state.compare_exchange(FULL, TAKEN, AcqRel, Relaxed).is_ok(); //- relaxed_take by_load
    //+ relaxed_take: let won = slot.state.compare_exchange(FULL, TAKEN, Relaxed, Acquire).is_ok();
    //+ by_load: let won = slot.state.load(Acquire) == FULL;
    if won {
        let _access = slot.access.take(); //~ relaxed_take by_load: handover: may not have won
        //+ taken_twice: let _again = slot.access.take(); //~ taken_twice: handover: may not have won
        assert!(unsafe { *slot.value.get() } == 42);
    }
}

fn main() {
    let value = UnsafeCell::new(0);
    let access = Access::new();
    let state = AtomicU8::new(EMPTY); //- starts_full
    //+ starts_full: let state = AtomicU8::new(FULL);
    let slot = &Slot { state, value, access: Kept::empty() }; //~ starts_full: invariant: the token is there
    std::thread::scope(|scope| {
        scope.spawn(move || give(slot, access));
        scope.spawn(move || take(slot));
    });
    take(slot);
    //+ never_there: let _ = slot.access.take(); //~ never_there: handover: may not have won
    //= never_there: does not keep its token now
}
