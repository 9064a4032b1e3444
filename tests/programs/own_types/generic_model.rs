//! A container refines a sequence, for any `T`.
use refine::prelude::*;
use std::sync::Mutex;

const MOST: u8 = 100;

#[ats]
mod pile {
    pub struct State<T> { items: Seq<T> }
    #[init]
    fn init<T>(s: &State<T>) -> bool { s.items.is_empty() }
    #[action]
    fn put<T>(s: &mut State<T>, item: T) { s.items.push(item); }
    #[action]
    fn take<T>(s: &mut State<T>, item: T) {
        require!(!s.items.is_empty() && s.items[s.items.len() - 1] == item && super::MOST > 0);
        s.items.pop();
    }
    #[refines]
    fn as_a_count<T>(s: &State<T>) -> super::count::State {
        super::count::State { len: s.items.len() }
    }
}

#[ats]
mod count {
    pub struct State { len: Int }
    #[init]
    fn init(s: &State) -> bool { s.len == 0 }
    #[action]
    fn up(s: &mut State) { s.len += 1; }
    #[action]
    fn down(s: &mut State) { require!(s.len > 0); s.len -= 1; }
}

#[invariant(self.items == self.share)]
struct Pile<T> { items: Vec<T>, share: Share<pile::items<T>> }

fn put<T>(pile: &Mutex<Pile<T>>, item: T) {
    let mut pile = pile.lock().unwrap();
    next!(pile::put(item), with(pile.share));
    pile.items.push(item); //- in_front
    //+ in_front: pile.items.insert(0, item);
} //~ in_front: invariant

/// With a contract, it is proved once for all types.
#[ensures(true)]
fn take<T>(pile: &Mutex<Pile<T>>) -> Option<T> {
    let mut pile = pile.lock().unwrap();
    let item = pile.items.pop()?; //- oldest
    //+ oldest: if pile.items.is_empty() { return None; } let item = pile.items.remove(0);
    next!(pile::take(item), with(pile.share)); //~ oldest: step
    Some(item)
}

#[ensures(true)]
fn instance<T>(pile: &Pile<T>) -> Instance<pile::State<T>> {
    pile.share.instance()
}

fn main() {
    let share = start!(pile { items: [] }, shares(items));
    put(&Mutex::new(Pile { items: Vec::new(), share }), 1u8);

    // Neither `Send` nor `'static`.
    let level = std::cell::Cell::new(1);
    let cells = Pile { items: Vec::new(), share: start!(pile { items: [] }, shares(items)) };
    instance(&cells);
    let cells = Mutex::new(cells);
    put(&cells, &level);
    take(&cells);
}

//? in_front oldest
