//! An `AtomicPtr` owns its target, so only the thread that swaps a block out may free it.
use refine::prelude::*;
use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::thread;

#[invariant]
struct Queue {
    head: AtomicPtr<u64>,
    #[kept_by(head)]
    block: Kept<Access<u64>>,
}

impl Queue {
    fn install(&self) {
        let block = Box::into_raw(Box::new(0u64));
        let access = Access::<u64>::new();
        //+ dangling: drop(unsafe { Box::from_raw(block) });
        self.block.put_for(block, access); //- not_put //~ dangling: handover: may not be the permission
        self.head.store(block, Ordering::Release); //- relaxed //~ not_put: handover: without the permission
        //+ relaxed: self.head.store(block, Ordering::Relaxed); //~ relaxed: ordering: `Release`
        //+ stored_twice: self.head.store(block, Ordering::Release); //~ stored_twice: handover: without the permission
        //+ used_after: unsafe { *block = 1 }; //~ used_after: access: whole `Access`
        //+ reused_address: if self.head.compare_exchange(block, ptr::null_mut(), Ordering::AcqRel, Ordering::Relaxed).is_ok() { self.block.take_for(block); } //~ reused_address: handover: may not have won
    }

    #[ensures(true)]
    fn discard(&self) {
        let mut block = self.head.swap(ptr::null_mut(), Ordering::AcqRel);
        while block.is_null() {
            loop_invariant!(true);
            block = self.head.swap(ptr::null_mut(), Ordering::AcqRel); //- bug no_acquire
            //+ bug: block = self.head.load(Ordering::Acquire);
            //+ no_acquire: block = self.head.swap(ptr::null_mut(), Ordering::Release);
        }
        let _access = self.block.take_for(block); //~ bug no_acquire: handover: may not have won
        //+ taken_twice: let _more = self.block.take_for(block); //~ taken_twice: handover: may not have won
        drop(unsafe { Box::from_raw(block) });
        //+ freed_twice: drop(unsafe { Box::from_raw(block) }); //~ freed_twice: access: or freed
    }

    #[ensures(true)]
    fn discard_if_unchanged(&self) {
        let seen = self.head.load(Ordering::Relaxed);
        if let Ok(block) = self.head.compare_exchange(seen, ptr::null_mut(), Ordering::Acquire, Ordering::Relaxed) {
            let _access = self.block.take_for(block);
            if !block.is_null() { //- null
                drop(unsafe { Box::from_raw(block) }); //~ null: access: or freed
            } //- null
        }
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        let block = self.head.swap(ptr::null_mut(), Ordering::AcqRel);
        let _access = self.block.take_for(block);
        if !block.is_null() {
            drop(unsafe { Box::from_raw(block) });
        }
    }
}

fn main() {
    let queue = Queue { //~ starts_unowned: invariant: unless the pointer is null
        head: AtomicPtr::new(ptr::null_mut()), //- starts_unowned
        //+ starts_unowned: head: AtomicPtr::new(Box::into_raw(Box::new(0))),
        block: Kept::empty(),
    };
    thread::scope(|scope| {
        scope.spawn(|| queue.discard());
        scope.spawn(|| queue.install());
    });
    queue.discard_if_unchanged();
}
