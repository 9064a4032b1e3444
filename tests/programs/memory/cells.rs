use refine::prelude::*;
use std::cell::UnsafeCell;
use std::thread;

struct Shared(UnsafeCell<u32>);
unsafe impl Sync for Shared {}

impl Shared {
    fn content(&self) -> &mut u32 {
        unsafe { &mut *self.0.get() } //~ aliased: access: while a reference
    }
}

fn clobber(cell: &UnsafeCell<u32>) { //- hidden_write
//+ hidden_write: fn clobber(cell: &UnsafeCell<u32>) { for _ in 0..1 { unsafe { *cell.get() = 9 }; } //~ hidden_write: access
}

#[requires(part.is_for(&shared.0) && holds(part, |value| value == 2))]
fn look(shared: &Shared, part: &Part<Access<u32>>) {
    assert!(unsafe { *shared.0.get() } == 2);
    //+ part_writes: unsafe { *shared.0.get() = 3 }; //~ part_writes: access: may not own the whole
}

fn main() {
    let cell = UnsafeCell::new(1);
    let mut access = Access::<u32>::new();
    //+ moved_cell: let early = cell.get();
    let shared = Shared(cell);
    //+ moved_cell: unsafe { *early = 2 }; //~ moved_cell: access
    let content = shared.content();
    //+ aliased: let second = shared.content();
    *content += 1;
    //+ stored: let mut all = Vec::new(); all.push(shared.content()); //~ stored: unsupported: may be stored

    let mut parts = access.divide(3);
    let (mine, yours) = (parts.take(1), parts.take(1));
    let shared = &shared;
    let yours = thread::scope(|scope| {
        let other = scope.spawn(move || {
            look(shared, &yours);
            yours
        });
        //+ race: scope.spawn(|| unsafe { *{ shared }.0.get() = 7 }); //~ race: access: may not own the whole
        look(shared, &mine);
        other.join().unwrap()
    });
    parts.join(mine);
    parts.join(yours);
    let access = parts.into_whole();
    let seen = unsafe { &*shared.0.get() };
    //+ under_a_reader: unsafe { *shared.0.get() = 5 }; //~ under_a_reader: access: while a reference
    //+ given_away: let moved = access; //~ given_away: access: while a reference
    assert!(*seen == 2);
    //+ by_reference: thread::scope(|scope| { scope.spawn(|| { let _own = &access; }); }); //~ by_reference: unsupported: give them a part
    unsafe { *shared.0.get() = 5 };
    //+ hidden_write: clobber(&UnsafeCell::new(0));
}
