//! A read-write spin lock, whose readers share the permission through a count.
use refine::prelude::*;
use std::cell::UnsafeCell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::{hint, thread};

const WRITER: usize = usize::MAX;

#[invariant]
struct RwSpin {
    state: AtomicUsize,
    value: UnsafeCell<u64>,
    #[kept_by(state, |state| state != WRITER)]
    #[readers(state, |state| state)]
    #[invariant(|access| access.is_for(&self.value) && holds(access, |_| true))]
    access: Kept<Access<u64>>,
}

//+ any_token: #[invariant] struct Loose { state: AtomicUsize, #[kept_by(state, |state| state != WRITER)] #[readers(state, |state| state)] access: Kept<Access<u64>> }
//+ any_token: fn loose() -> Loose { Loose { state: AtomicUsize::new(WRITER), access: Kept::empty() } } //~ any_token: invariant: for one cell or allocation

// SAFETY: `state` admits one writer or many readers.
unsafe impl Sync for RwSpin {}

impl RwSpin {
    fn write(&self, value: u64) {
        while self.state.compare_exchange_weak(0, WRITER, Acquire, Relaxed).is_err() { //- among_readers
        //+ among_readers: while self.state.compare_exchange_weak(1, WRITER, Acquire, Relaxed).is_err() { //~ among_readers: handover: while the atomic counts readers
            hint::spin_loop();
        }
        let access = self.access.take();
        unsafe { *self.value.get() = value };
        //+ own_part: let mut all = access.divide(2); self.access.put_part(all.take(1)); return; //~ own_part: handover: one that the atomic has lent
        self.access.put(access); //- own_part
        self.state.store(0, Release); //- bug
        //+ bug: self.state.store(0, Relaxed); //~ bug: ordering: `Release`
    }

    fn read(&self) -> u64 {
        loop {
            let n = self.state.load(Relaxed);
            if n < WRITER - 1 && self.state.compare_exchange_weak(n, n + 1, Acquire, Relaxed).is_ok() { //- relaxed_entry
            //+ relaxed_entry: if n < WRITER - 1 && self.state.compare_exchange_weak(n, n + 1, Relaxed, Relaxed).is_ok() {
                break;
            }
        }
        let part = self.access.take_part(); //~ relaxed_entry: handover: may not have won the part
        //+ two_parts: let _more = self.access.take_part(); //~ two_parts: handover: may not have won the part
        //+ reader_writes: unsafe { *self.value.get() = 2 }; //~ reader_writes: access: whole `Access`
        //+ made_whole: let _whole = part.into_whole(); return 0; //~ made_whole: permission: lack some pieces
        let value = unsafe { *self.value.get() };
        self.access.put_part(part);
        self.state.fetch_sub(1, Release); //- relaxed_exit by_two by_store
        //+ relaxed_exit: self.state.fetch_sub(1, Relaxed); //~ relaxed_exit: ordering: `Release`
        //+ by_two: let _ = self.state.compare_exchange(2, 0, Release, Relaxed); //~ by_two: handover: can fall by more
        //+ leaves_twice: let _ = self.state.compare_exchange(1, 0, Release, Relaxed); //~ leaves_twice: handover: can fall by more
        //+ by_store: self.state.store(0, Release); //~ by_store: handover: without a token
        //+ wipes: self.state.store(WRITER, Release); //~ wipes: handover: wipe out the count
        //+ reads_late: unsafe { *self.value.get() }; //~ reads_late: access: no `Access`
        value
    }
}

fn main() {
    let lock = RwSpin {
        state: AtomicUsize::new(0),
        value: UnsafeCell::new(0),
        access: Kept::new(Access::new()),
    };
    thread::scope(|scope| {
        scope.spawn(|| lock.write(1));
        scope.spawn(|| lock.read());
        scope.spawn(|| lock.read());
    });
    //+ any_token: loose();
}
