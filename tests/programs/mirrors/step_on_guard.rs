//! A step finds its shares in a guard, named or not, `mut` or not.
use refine::prelude::*;
use std::sync::{Mutex, RwLock};

#[ats]
mod door {
    pub struct State { shut: bool, knocks: Seq<Int>, #[observe(stdout)] out: Output }
    #[init]
    fn init(s: &State) -> bool { !s.shut }
    #[action]
    fn close(s: &mut State) { s.shut = true; }
    #[action]
    fn knock(s: &mut State) { s.knocks.push(1); }
    #[action]
    fn look(s: &mut State, shut: bool) { require!(s.shut == shut); writeln!(s.out, "{}", s.shut); }
}

#[invariant(self.shut == self.share)]
struct Door { shut: bool, share: Share<door::shut>, knocks: Share<door::knocks> }

#[ensures(true)]
fn close(door: &Mutex<Door>, other: &RwLock<Door>) {
    next!(door::close(), door.lock().unwrap().shut = true);
    //+ opens: next!(door::close(), door.lock().unwrap().shut = false); //~ opens: invariant: `self.shut == self.share`
    //+ no_guard: next!(door::close()); //~ no_guard: init: has been started
    //+ reader: next!(door::close(), other.read().unwrap().shut); //~ reader: permission: no whole `Share` in an exclusive guard
}

#[ensures(true)]
fn with_the_model_in_scope(lock: &Mutex<Door>) {
    use door::*;
    let mut guard = lock.lock().unwrap();
    next!(close(), with(guard.share));
    next!(door::knock(), with(guard.knocks));
    guard.shut = true;
}

#[ensures(true)]
fn knock(door: &Mutex<Door>) {
    let guard = door.lock().unwrap();
    let before = ghost!(guard.knocks.len());
    //+ borrowed: let old = &*guard;
    next!(door::knock()); //~ borrowed: permission: does not borrow across the step
    //+ borrowed: prove!(old.knocks.len() == before); return;
    prove!(guard.knocks.len() == before + 1);
    //+ unchanged: prove!(guard.knocks.len() == before); //~ unchanged: assertion:
    let model = guard.share.instance();
    next!(door::knock(), with(model));
    //+ shared: std::thread::scope(|scope| { scope.spawn(|| guard.shut); next!(door::knock(), with(model)); }); //~ shared: permission: `knocks`
    //+ spawned: let seen = &*guard; let later = || seen.shut; next!(door::knock()); later(); //~ spawned: permission: does not borrow
    drop(guard);
    //+ released: next!(door::knock(), with(model)); //~ released: permission: no share of it
}

#[ensures(true)]
fn look(door: &RwLock<Door>) {
    let guard = door.read().unwrap();
    next!(door::look(guard.shut), with(guard.share), println!("{}", guard.shut));
    next!((), with(guard.share));
    //+ lies: next!(door::look(true), with(guard.share), println!("{}", guard.shut)); //~ lies: step: `s.shut == shut`
}

struct Latch(Share<door::shut>);

impl Drop for Latch {
    fn drop(&mut self) {
        next!(door::close(), with(self.0));
        prove!(self.0);
    }
}

//+ doubled: #[requires(!latch.0)] fn leave(latch: Latch) { { let _inner = latch; } prove!(false); } //~ doubled: assertion:
//+ either: #[requires(!one.0 && !other.0)] fn replace(one: &mut Latch, other: &mut Latch, new: Latch, is_one: bool) { *(if is_one { one } else { other }) = new; prove!(false); } //~ either: assertion:

fn main() {
    let (share, knocks) = start!(door { shut: false, knocks: [] }, shares(shut, knocks));
    let door = Mutex::new(Door { shut: false, share, knocks });
    next!(door::close(), door.lock().unwrap().shut = true);
    knock(&door);
    with_the_model_in_scope(&door);
    look(&RwLock::new(door.into_inner().unwrap()));
}
