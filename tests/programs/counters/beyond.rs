use parking_lot::Mutex;
use refine::prelude::*;

#[invariant(self.idle.len() <= self.open)] //- unbounded
//+ unbounded: #[invariant]
struct Stock {
    #[counted(beyond = idle)]
    open: u32,
    idle: Vec<u8>,
}

#[invariant(has_counted(self.1, self.0, 1))]
struct Lent<'a>(&'a Mutex<Stock>, Credit, fn() -> bool);

#[ensures(true)]
fn lend(stock: &Mutex<Stock>, is_broken: fn() -> bool) -> Option<Lent<'_>> {
    let credit = Credit::of(stock);
    stock.lock().idle.pop()?;
    Some(Lent(stock, credit, is_broken))
} //~ unbounded: invariant: has_counted

impl Drop for Lent<'_> {
    /// A panic may leave the count raised, as nothing is owed.
    fn drop(&mut self) {
        let is_broken = (self.2)(); //~ owed: counter: stay raised
        let mut stock = self.0.lock();
        if is_broken {
            stock.open -= 1;
        } else {
            stock.idle.push(0);
        }
    }
}

//+ owed: #[ensures(true)] fn owe(stock: &Mutex<Stock>) { let _credit = Credit::owed_to(stock); }
//+ unlent: #[ensures(true)] fn put(stock: &Mutex<Stock>) { let mut own = stock.lock(); if own.idle.len() < own.open as usize { own.idle.push(0) } } //~ unlent: counter: more off the counter

#[invariant]
struct Turns {
    #[counted(beyond = ended)] //~ signed: unsupported: `beyond` here
    begun: u8,
    ended: u8, //- signed
    //+ signed: ended: i8,
}

#[ensures(true)]
fn take_turn(turns: &Mutex<Turns>) {
    let _credit = Credit::of(turns);
    let mut own = turns.lock();
    //+ behind: assert!(own.ended <= own.begun); //~ behind: panic
    if own.begun < 9 && own.ended as u8 <= own.begun {
        own.begun += 1;
        drop(own);
        turns.lock().ended += 1;
    }
}

fn main() {
    let stock = Mutex::new(Stock { open: 1, idle: vec![0] });
    drop(lend(&stock, || false));
    take_turn(&Mutex::new(Turns { begun: 0, ended: 0 }));
}
