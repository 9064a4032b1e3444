//% counting.rs
use crossbeam::channel::{bounded, unbounded};
use crossbeam::queue::{ArrayQueue, SegQueue};
use crossbeam::select;
use std::time::Duration;

#[invariant(self.count == self.next)]
struct Baton {
    next: u64,
    count: Share<counting::count>,
}

fn run(mut baton: Baton) -> Baton {
    if baton.next < 100 {
        next!(counting::emit(), with(baton.count), println!("{}", baton.next));
        baton.next += 1;
    }
    baton
}

fn main() {
    let count = start!(counting { count: 0 }, shares(count));
    let (to_worker, inbox) = bounded(0);
    let (to_main, replies) = unbounded();
    let (_quit, quitting) = unbounded::<Baton>();
    let worker = std::thread::spawn(move || {
        select! {
            recv(inbox) -> baton => {
                let baton = run(baton.unwrap());
                //+ in_select: let baton = Baton { next: 7, count: baton.count };
                to_main.send(baton).unwrap(); //~ in_select: invariant: when the message is sent
            }
            recv(quitting) -> _ => {}
            default(Duration::from_secs(50)) => {}
        }
    });
    let first = Baton { next: 0, count }; //- wrong_start
    //+ wrong_start: let first = Baton { next: 1, count };
    select! {
        send(to_worker, first) -> sent => sent.unwrap(), //~ wrong_start: invariant: when the message is sent
    }
    let Ok(baton) = replies.recv_timeout(Duration::from_secs(50)) else { return };
    worker.join().unwrap();

    let (array, list) = (ArrayQueue::new(1), SegQueue::new());
    //+ no_room: ArrayQueue::<u8>::new(0); //~ no_room: panic: capacity
    let mut baton = run(baton);
    //+ into_array: baton.next = 0;
    if let Err(same) = array.push(baton) { //~ into_array: invariant: when the message is sent
        run(same);
    }
    while let Some(mut baton) = array.pop() {
        //+ into_list: baton.next = 0;
        list.push(baton); //~ into_list: invariant: when the message is sent
    }
    let Some(mut baton) = list.pop() else { return };
    next!((), with(baton.count), list.len());
    //+ two_in_a_step: next!((), with(baton.count), { list.pop(); array.pop(); }); //~ two_in_a_step: atomicity: receiving this message
    run(baton);
}
