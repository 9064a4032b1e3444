//! A user makes another crate's mutex a lock.
use refine::prelude::*;

#[foreign(versions = "0.9")]
use spin as _;

#[foreign(lock, total)] //- no_class unknown_word
//+ unknown_word: #[foreign(mutex)]
type Lock<T> = spin::Mutex<T>; //~ unknown_word: unsupported: `mutex` says nothing of a type
//+ declared_twice: #[foreign(lock)]
//+ declared_twice: type Again<T> = spin::Mutex<T>; //~ declared_twice: unsupported: is declared twice

#[foreign(guard(exclusive))]
type Held<'a, T> = spin::MutexGuard<'a, T>;

#[foreign(new, total)] //- no_class
fn new<T>(value: T) -> spin::Mutex<T> {
    spin::Mutex::new(value)
}

#[foreign(acquire(exclusive), total)] //- may_panic
//+ may_panic: #[foreign(acquire(exclusive))]
fn lock<T>(lock: &spin::Mutex<T>) -> spin::MutexGuard<'_, T> { //~ no_class: unsupported: must take a `&` to a declared lock
    lock.lock()
}

#[ats]
mod counting {
    pub struct State {
        count: Int,
        #[observe(stdout)]
        out: Output,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.count == 0
    }

    #[action]
    fn emit(s: &mut State) {
        writeln!(s.out, "{}", s.count);
        s.count += 1;
    }
}

#[invariant(self.count == self.share && self.count <= 4)]
struct Counter {
    count: u8,
    share: Share<counting::count>,
}

fn emit(counter: &spin::Mutex<Counter>, calls: &spin::Mutex<u8>) {
    let mut held = counter.lock();
    //+ twice: let _again = counter.lock(); //~ twice: double-lock
    if held.count < 4 {
        next!(counting::emit(), with(held.share), println!("{}", held.count)); //- skips
        //+ skips: next!(counting::emit(), with(held.share), println!("{}", held.count + 1)); //~ skips: step
        *calls.lock() ^= 1; //~ may_panic: invariant: `Mutex::lock` may panic
        held.count += 1; //- forgets
    }
} //~ forgets: invariant

fn main() {
    let share = start!(counting { count: 0 }, shares(count));
    let counter = spin::Mutex::new(Counter { count: 0, share }); //- broken_at_first
    //+ broken_at_first: let counter = spin::Mutex::new(Counter { count: 1, share }); //~ broken_at_first: invariant
    let calls = spin::Mutex::new(0);
    std::thread::scope(|scope| {
        scope.spawn(|| emit(&counter, &calls));
        emit(&counter, &calls);
    });
}
