//! A variable mirrors a channel, so each message arrives once, and in order.
use refine::prelude::*;
use std::sync::mpsc::{Receiver, Sender, channel};

#[ats]
mod pipe {
    pub struct State { queue: Seq<Int>, sent: Seq<Int>, taken: Int }
    #[init]
    fn init(s: &State) -> bool { s.queue.len() == s.sent.len() && s.sent.is_empty() && s.taken == 0 }
    #[action]
    fn send(s: &mut State, item: Int) { s.queue.push(item); s.sent.push(item); }
    #[action]
    fn receive(s: &mut State) { require!(s.queue.len() > 0); s.queue.pop_front(); s.taken += 1; }
    #[invariant]
    fn holds_the_rest(s: &State) -> bool {
        s.taken >= 0 && s.taken + s.queue.len() == s.sent.len() && forall(0..s.queue.len(), |i| s.queue[i] == s.sent[s.taken + i])
    }
}

//+ helper: fn steal(receiver: &Receiver<u8>) { let _ = receiver.try_recv(); } //~ helper: link: no step with its link
//+ generic: #[ensures(true)] fn skip<I: Iterator>(mut items: I) { items.next(); }
//+ any_message: #[ensures(true)] fn post<T>(sender: &Sender<T>, item: T) { let _ = sender.send(item); } //~ any_message: link: no step
//+ any_channel: #[ensures(true)] fn post(link: &Link<pipe::queue>, sent: &mut Share<pipe::sent>, sender: &Sender<u8>) { let _ = next!(|done| if done.is_ok() { pipe::send(1) }, with(link, sent), sender.send(1)); } //~ any_channel: link: another channel

/// A channel that is made elsewhere is not tied.
fn aside() {
    let (sender, receiver) = channel();
    let _ = sender.send(1u8);
    let _ = receiver.recv();
}

fn main() {
    let (queue, mut sent, mut taken) = start!(pipe { queue: [], sent: [], taken: 0 }, shares(queue, sent, taken));
    let (sender, receiver) = channel();
    //+ early: if std::env::args().count() > 5 { sender.send(0).unwrap(); } //~ early: link: no step with its link
    let link = queue.into_link_for(&sender);
    //+ asked: if !link.is_for(&sender) { return; } //~ asked: unsupported: outside a spec
    //+ twice: sent.into_link_for(&receiver); return; //~ twice: unsupported: once
    next!(|done| if done.is_ok() { pipe::send(1) }, with(link, sent), sender.send(1u8)).unwrap(); //- other_item always
    //+ other_item: next!(|done| if done.is_ok() { pipe::send(2) }, with(link, sent), sender.send(1u8)).unwrap(); return; //~ other_item: link: can come apart
    //+ always: next!(pipe::send(1), with(link, sent), sender.send(1u8)).unwrap(); //~ always: link: can come apart
    //+ outside: sender.clone().send(0).unwrap(); //~ outside: link: no step with its link
    //+ stutter: next!((), with(link), sender.send(0)).unwrap(); //~ stutter: link: can come apart
    //+ no_link: next!((), with(sent), sender.send(0)).unwrap(); //~ no_link: link: no step with its link
    //+ no_send: next!(pipe::send(0), with(link, sent)); //~ no_send: permission: `queue`
    //+ helper: steal(&receiver);
    //+ generic: skip(receiver.try_iter()); //~ generic: unsupported: generic or unknown code
    //+ counted: receiver.try_iter().count(); //~ counted: unsupported: generic or unknown code
    //+ collected: let _: Vec<u8> = receiver.try_iter().map(|item| item).collect(); //~ collected: unsupported: generic or unknown code
    //+ extended: Vec::<u8>::new().extend(receiver.try_iter()); //~ extended: unsupported: generic or unknown code
    //+ zipped: for _ in (0..2).zip(receiver.try_iter()) {} //~ zipped: unsupported: generic or unknown code
    //+ looped: for _ in receiver.try_iter() {} //~ looped: link: no step
    //+ hidden: let _: Box<dyn Iterator<Item = u8>> = Box::new(receiver.try_iter()); //~ hidden: unsupported: generic or unknown code
    let other = link.clone();
    next!(|done| if done.is_ok() { pipe::send(2) }, with(other, sent), sender.send(2)).unwrap();
    let first = next!(|got| if got.is_ok() { pipe::receive() }, with(link, taken), receiver.recv()).unwrap();
    prove!(first == 1); //- overtakes
    //+ overtakes: prove!(first == 2); //~ overtakes: assertion:
    let second = next!(|got| if got.is_ok() { pipe::receive() }, with(link, taken), receiver.recv()).unwrap();
    prove!(second == 2);
    let third = next!(|got| if got.is_ok() { pipe::receive() }, with(link, taken), receiver.try_recv());
    prove!(third.is_err());
    aside();
}
//? overtakes other_item always stutter no_send
