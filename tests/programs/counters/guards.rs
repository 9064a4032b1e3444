use refine::prelude::*;
use std::sync::{Condvar, Mutex};

#[invariant(self.inside <= 8)]
struct Room {
    #[counted] //~ second: unsupported: a second
    inside: u32,
    //+ second: #[counted] outside: u32,
}

#[invariant(has_counted(self.1, self.0, 1))]
struct Visit<'a>(&'a Mutex<Room>, Credit);

fn enter(room: &Mutex<Room>) -> Option<Visit<'_>> {
    let mut guard = room.lock().unwrap();
    if guard.inside == 8 {
        return None;
    }
    guard.inside += 1;
    Some(Visit(room, Credit::of(room)))
}

impl Drop for Visit<'_> {
    fn drop(&mut self) {
        self.0.lock().unwrap().inside -= 1;
    }
}

#[ensures(true)]
fn visit_twice(room: &Mutex<Room>) {
    let (Some(first), Some(_second)) = (enter(room), enter(room)) else { return };
    assert!(room.lock().unwrap().inside >= 2);
    drop(first);
    assert!(room.lock().unwrap().inside >= 1);
    //+ gone: assert!(room.lock().unwrap().inside >= 2); //~ gone: panic
}

#[ensures(has_counted(result, room, 1))] //~ unwaited: postcondition
fn wait_for_room(room: &Mutex<Room>, freed: &Condvar) -> Credit {
    let credit = Credit::of(room);
    let mut guard = room.lock().unwrap();
    while guard.inside == 8 {
        guard = freed.wait(guard).unwrap();
    }
    guard.inside += 1; //- unwaited
    drop(guard);
    credit
}

#[requires(has_counted(credit, room, 1))]
fn leave(room: &Mutex<Room>, credit: Credit) {
    let _ = &credit;
    let mut guard = room.lock().unwrap();
    guard.inside -= 1;
    //+ cleared: guard.inside = 0;
} //~ cleared: counter: more off the counter

#[ensures(true)]
fn other_room(room: &Mutex<Room>, _other: &Mutex<Room>) {
    let _visit = enter(room);
    //+ elsewhere: assert!(_visit.is_none() || _other.lock().unwrap().inside > 0); //~ elsewhere: panic
}

//+ forged: #[ensures(true)] fn sneak(room: &Mutex<Room>) -> Visit<'_> { Visit(room, Credit::of(room)) } //~ forged: invariant: has_counted
//+ generic: #[ensures(true)] fn swap<T>(lock: &Mutex<T>, new: T) { *lock.lock().unwrap() = new; } //~ generic: unsupported: in generic code that is not inlined
//+ hidden: trait Reset { fn reset(&self) {} } impl<T> Reset for Mutex<T> {}

fn main() {
    let room = Mutex::new(Room { inside: 0 }); //- second
    //+ second: let room = Mutex::new(Room { inside: 0, outside: 0 });
    drop(enter(&room));
    visit_twice(&room);
    leave(&room, wait_for_room(&room, &Condvar::new()));
    other_room(&room, &room);
    //+ generic: swap(&room, Room { inside: 0 }); //~ generic: unsupported: in generic or unknown code
    //+ hidden: (&room as &dyn Reset).reset(); //~ hidden: unsupported: in generic or unknown code
}
