use refine::prelude::*;
use std::rc::Rc;
use std::sync::Mutex;

#[invariant(self.inside <= 8)]
struct Room {
    #[counted]
    inside: u32,
}

#[ensures(true)]
fn run(work: impl FnOnce()) { //- repeated
//+ repeated: fn run(work: impl Fn()) { work();
    work();
}

#[ensures(true)]
fn visit(room: &Mutex<Room>) {
    let credit = Credit::of(room);
    let mut guard = room.lock().unwrap();
    if guard.inside == 8 {
        return;
    }
    guard.inside += 1;
    drop(guard); //- shared
    //+ shared: drop(Rc::new(guard)); //~ shared: invariant: as the guard has found it
    run(move || {
        let _credit = &credit;
        assert!(room.lock().unwrap().inside >= 1); //~ repeated: panic
    });
}

fn replace<T>(lock: &Mutex<T>, new: T) {
    *lock.lock().unwrap() = new;
}

//+ generic: struct Restore<T>(Rc<Mutex<T>>, Option<T>);
//+ generic: impl<T> Drop for Restore<T> { fn drop(&mut self) { if let Some(old) = self.1.take() { replace(&self.0, old) } } } //~ generic: unsupported: in generic code that is not inlined

fn main() {
    visit(&Rc::new(Mutex::new(Room { inside: 0 })));
    replace(&Mutex::new(1), 2);
}
