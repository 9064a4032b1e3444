use crossbeam::channel::{Receiver, Sender, unbounded};
use std::{env, thread};

struct Vote {
    from: usize,
}

struct Outcome {
    commits: bool,
}

fn manage(id: usize, is_willing: bool, vote: Sender<Vote>, outcomes: Receiver<Outcome>) {
    if !is_willing {
        println!("{id} aborts");
        return;
    }
    let _ = vote.send(Vote { from: id });
    match outcomes.recv() {
        Ok(Outcome { commits: true }) => {
            println!("{id} commits");
        }
        Ok(Outcome { commits: false }) => {
            println!("{id} aborts");
        }
        Err(_) => {}
    }
}

fn main() {
    let managers: usize = env::args().nth(1).and_then(|n| n.parse().ok()).unwrap_or(3);
    let unwilling: Option<usize> = env::args().nth(2).and_then(|id| id.parse().ok());
    let (announce, outcomes) = unbounded();
    let (mut votes, mut threads) = (Vec::new(), Vec::new());
    for id in 0..managers {
        let ((vote, inbox), outcomes) = (unbounded(), outcomes.clone());
        votes.push(inbox);
        threads.push(thread::spawn(move || {
            manage(id, unwilling != Some(id), vote, outcomes)
        }));
    }
    let mut commits = true;
    for (id, inbox) in votes.iter().enumerate() {
        match inbox.recv() {
            Ok(Vote { from }) if from == id => (),
            _ => commits = false,
        }
    }
    for _ in 0..managers {
        let _ = announce.send(Outcome { commits });
    }
    for thread in threads {
        thread.join().unwrap();
    }
}
