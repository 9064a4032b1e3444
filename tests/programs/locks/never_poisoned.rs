use refine::prelude::*;
use std::sync::{Condvar, Mutex, RwLock};

//+ shown: #[derive(Debug)]
#[invariant]
struct Gate {
    #[never_poisoned] //- unmarked
    visits: Mutex<u8>, //~ shown: unsupported: never_poisoned
    #[never_poisoned]
    name: RwLock<u8>,
    opened: Condvar,
}

/// Its destructor takes the lock during a panic, which poisons nothing.
struct Leaving<'a>(&'a Gate);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        let visits = self.0.visits.lock();
        prove!(visits.is_ok()); //- unmarked
    }
}

impl Gate {
    #[ensures(result)] //~ unmarked: postcondition
    fn is_usable(&self) -> bool {
        let Ok(mut visits) = self.visits.lock() else { return false };
        while *visits > 9 {
            let Ok(again) = self.opened.wait(visits) else { return false };
            visits = again;
        }
        true
    }

    #[ensures(true)]
    fn visit(&self, work: fn()) {
        let _leaving = Leaving(self);
        let mut visits = self.visits.lock().unwrap();
        *visits = 1;
        drop(visits); //- held
        work(); //~ held: invariant: never_poisoned
        let _name = self.name.read().unwrap(); //- written
        //+ written: let _name = self.name.write().unwrap();
        work(); //~ written: invariant: never_poisoned
        //+ lent: std::thread::scope(|_| std::any::type_name_of_val(&self.visits).len()); //~ lent: unsupported: leaves the struct
    }

    //+ allowed: #[allow_panics] #[ensures(true)] fn fail(&self) { let _visits = self.visits.lock(); panic!() } //~ allowed: invariant: never_poisoned
    //+ awaited: #[ensures(true)] async fn pause(&self) { let _visits = self.visits.lock(); std::future::pending::<()>().await } //~ awaited: invariant: never_poisoned
}

fn main() {
    let gate = Gate { visits: Mutex::new(0), name: RwLock::new(0), opened: Condvar::new() };
    gate.visit(|| ());
    assert!(gate.is_usable());
    //+ shown: println!("{gate:?}");
}
