//! A credit travels with each message, whose type stays as it is.
use refine::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::channel;
use std::thread;

#[ats]
mod load {
    pub struct State { waiting: Int, added: Int }
    #[init]
    fn init(s: &State) -> bool { s.waiting == 0 && s.added == 0 }
    #[action]
    fn add(s: &mut State) { require!(s.added < 3); s.added += 1; s.waiting += 1; }
    #[action]
    fn start(s: &mut State) { s.waiting -= 1; }
    #[invariant]
    fn is_bounded(s: &State) -> bool { s.waiting <= s.added && s.added <= 3 }
}

#[invariant]
struct Backlog {
    #[counted]
    #[invariant(|waiting| waiting <= 3)]
    waiting: AtomicUsize,
    #[mirrors(waiting)]
    link: Link<load::waiting>,
    #[invariant(|credit| has_counted(credit, self.waiting, 1))]
    credits: Kept<Credit>,
}

fn main() {
    let (waiting, mut added) = start!(load { waiting: 0, added: 0 }, shares(waiting, added));
    // A tie may also come before the struct is built.
    let credits = Kept::empty();
    let (_spare, _) = channel::<u8>();
    credits.travel_with(&_spare);
    let backlog = &Backlog { waiting: AtomicUsize::new(0), link: waiting.into_link(), credits };
    let (sender, receiver) = channel::<Box<dyn FnOnce() + Send>>();
    backlog.credits.travel_with(&sender);
    thread::scope(|scope| {
        scope.spawn(move || {
            //+ before_message: let _early = backlog.credits.take(); //~ before_message: handover: may not have won
            while let Ok(task) = receiver.recv() {
                let _credit = backlog.credits.take();
                //+ takes_twice: let _more = backlog.credits.take(); //~ takes_twice: handover: may not have won
                next!(load::start(), with(backlog.link), backlog.waiting.fetch_sub(1, SeqCst));
                //+ starts_twice: next!(load::start(), with(backlog.link), backlog.waiting.fetch_sub(1, SeqCst)); //~ starts_twice: counter: more off the counter
                task();
            }
            //+ after_close: let _late = backlog.credits.take(); //~ after_close: handover: may not have won
        });
        for _ in 0..3 {
            let credit = Credit::of(&backlog.waiting);
            next!(load::add(), with(backlog.link, added), backlog.waiting.fetch_add(1, SeqCst)); //- empty_credit
            backlog.credits.put(credit); //- no_token //~ empty_credit: invariant: has_counted
            sender.send(Box::new(|| ())).unwrap(); //~ no_token: handover: without the token
            //+ sends_twice: sender.send(Box::new(|| ())).unwrap(); //~ sends_twice: handover: without the token
        }
        drop(sender);
    });
}
