//! Ghost code has no effect, real code cannot see it, and what is proved is the program with its annotations.

//% counting.rs
use parking_lot::Mutex;

struct Device(std::cell::Cell<u8>);

impl Device {
    fn is_ready(&self) -> bool {
        //+ prints: eprintln!("asked"); //~ prints: unsupported: a spec that calls
        //+ writes: self.0.set(1); //~ writes: unsupported: a spec that calls
        true
    }
}

#[derive(Debug)]
struct Noted(Ghost<Int>);

trait Bytes {
    fn bytes(&self) -> u8;
}

impl Bytes for u8 {
    fn bytes(&self) -> u8 {
        1
    }
}

impl Bytes for i32 {
    fn bytes(&self) -> u8 {
        4
    }
}

struct Limit(u8);

impl Limit {
    fn allows(&self, number: &u8) -> bool {
        *number <= self.0
    }
}

fn main() {
    let model = start!(counting { count: 0 });
    let device = Device(0.into());
    prove!(device.is_ready());

    let (one, two) = (Noted(ghost!(1)), Noted(ghost!(2)));
    prove!(one.0 != two.0);
    eprintln!("{one:?}");
    //+ by_debug: assert!(format!("{one:?}") != format!("{two:?}")); //~ by_debug: panic
    //+ by_equality: assert!(*one.0 != *two.0); //~ by_equality: ghost-read
    //+ by_size: assert!(size_of::<Noted>() > 0); //~ by_size: panic

    let (limit, number) = (Limit(9), 7);
    prove!(limit.allows(&number));
    assert!(Bytes::bytes(&number) == 1);
    //+ inferred: assert!(Bytes::bytes(&number) == 4); //~ inferred: panic

    let lock = Mutex::new(0);
    let seen = *next!((), with(model), lock.lock());
    match seen { //- temporary
    //+ temporary: match *next!((), with(model), lock.lock()) {
        0 => *lock.lock() = 1, //~ temporary: double-lock
        _ => {}
    }
}
