//! A queue is tied where it is made, in a field.
use crossbeam::queue::SegQueue;
use refine::prelude::*;

#[ats]
mod line {
    pub struct State { waiting: Seq<Int> }
    #[init]
    fn init(s: &State) -> bool { true }
    #[action]
    fn join(s: &mut State, number: Int) { require!(number > 0); s.waiting.push(number); }
    #[action]
    fn serve(s: &mut State, number: Int) { require!(s.waiting.len() > 0 && s.waiting[0] == number); s.waiting.pop_front(); }
}

#[invariant(self.link.is_for(&self.waiting))]
struct Line {
    waiting: SegQueue<u8>,
    link: Link<line::waiting>,
}

#[ensures(true)]
fn visit(line: &Line) {
    next!(line::join(1), with(line.link), line.waiting.push(1));
    next!(|got| if let Some(number) = got { line::serve(number) }, with(line.link), line.waiting.pop());
    //+ guesses: next!(|got| if got.is_some() { line::serve(1) }, with(line.link), line.waiting.pop()); //~ guesses: step: `s.waiting[0] == number`
}

fn main() {
    let waiting = start!(line { waiting: [] }, shares(waiting)); //- not_empty
    //+ not_empty: let waiting = start!(line { waiting: [7] }, shares(waiting));
    visit(&Line { waiting: SegQueue::new(), link: waiting.into_link_for_last() }); //~ not_empty: link: may not be empty
    //+ in_a_loop: let other = SegQueue::<u8>::new(); while std::env::args().count() > 5 { start!(line { waiting: [] }, shares(waiting)).into_link_for(&other); } //~ in_a_loop: unsupported: before any loop
}
