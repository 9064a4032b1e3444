use refine::prelude::*;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Condvar, Mutex};
use std::{env, mem, process, thread};

#[ats]
mod log {
    pub struct State {
        accepted: Seq<Text>,
        #[observe]
        written: Seq<(Int, Text)>,
        #[observe]
        synced: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.accepted.is_empty() && s.written.is_empty() && s.synced == 0
    }

    #[action]
    fn accept(s: &mut State, seq: Int, data: Text) {
        require!(seq == s.accepted.len());
        s.accepted.push(data);
    }

    #[action]
    fn write(s: &mut State, seq: Int, data: Text) {
        require!(seq == s.written.len());
        require!(seq < s.accepted.len() && s.accepted[seq] == data);
        s.written.push((seq, data));
    }

    #[action]
    fn sync(s: &mut State) {
        s.synced = s.written.len();
    }

    #[invariant]
    fn in_order(s: &State) -> bool {
        0 <= s.synced
            && s.synced <= s.written.len()
            && s.written.len() <= s.accepted.len()
            && forall(0..s.written.len(), |i| s.written[i] == (i, s.accepted[i]))
    }

    #[invariant]
    fn only_grows(s: &State, later: &State) -> bool {
        s.synced <= later.synced
            && s.accepted.len() <= later.accepted.len()
            && forall(0..s.accepted.len(), |i| later.accepted[i] == s.accepted[i])
    }
}

#[invariant(known(|s: &log::State| self.seq < s.accepted.len() && s.accepted[self.seq] == self.data))]
struct Record {
    seq: u64,
    data: String,
}

/// The sequence numbers that the leader has taken.
#[auxiliary]
struct Batch {
    range: (Int, Int),
}

/// The right to write the file. It is in the queue unless a flush is under way.
struct Leader {
    written: Share<log::written>,
    synced: Share<log::synced>,
    range: Half<batch::range>,
}

#[invariant(
    self.next_seq == self.accepted.len(),
    self.range == (self.durable, self.next_seq - self.pending.len()),
    forall(0..self.pending.len(), |i| self.pending[i].seq == self.next_seq - self.pending.len() + i),
    known(|s: &log::State| s.synced >= self.durable),
    self.flushing == self.leader.is_none(),
    match self.leader {
        Some(leader) => self.failed || (leader.written.len() == self.durable && self.durable + self.pending.len() == self.next_seq),
        None => true,
    },
)]
struct Queue {
    pending: Vec<Record>,
    next_seq: u64,
    durable: u64,
    flushing: bool,
    failed: bool,
    accepted: Share<log::accepted>,
    range: Half<batch::range>,
    leader: Option<Leader>,
}

struct Wal {
    file: File,
    queue: Mutex<Queue>,
    flushed: Condvar,
}

impl Wal {
    fn create(path: &Path) -> io::Result<Wal> {
        let file = File::create_new(path)?;
        let (accepted, written, synced) = start!(
            log {
                accepted: [],
                written: [],
                synced: 0
            },
            shares(accepted, written, synced)
        );
        let (range, other) = start!(batch { range: (0, 0) }, shares(range)).split();
        let queue = Queue {
            pending: Vec::new(),
            next_seq: 0,
            durable: 0,
            flushing: false,
            failed: false,
            accepted,
            range,
            leader: Some(Leader {
                written,
                synced,
                range: other,
            }),
        };
        Ok(Wal {
            file,
            queue: Mutex::new(queue),
            flushed: Condvar::new(),
        })
    }

    /// Returns the sequence number once the record is durable.
    #[ensures(match result { //~ acknowledges_early: postcondition
        Ok(seq) => known(|s: &log::State| seq < s.synced && s.written[seq] == (seq, data)),
        Err(_) => true,
    })]
    fn append(&self, data: String) -> io::Result<u64> {
        let mut queue = self.queue.lock().unwrap();
        let seq = queue.next_seq;
        queue.next_seq = seq.checked_add(1).ok_or(io::ErrorKind::StorageFull)?;
        next!(log::accept(seq, data), with(queue.accepted));
        queue.pending.push(Record { seq, data });
        queue = self
            .flushed
            .wait_while(queue, |q| q.flushing && q.durable <= seq)
            .unwrap();
        if queue.durable > seq { //- acknowledges_early
        //+ acknowledges_early: if queue.durable >= seq {
            return Ok(seq);
        }
        if queue.failed {
            return Err(io::Error::other("an earlier write failed"));
        }
        queue.flushing = true;
        let batch = mem::take(&mut queue.pending);
        let mut leader = queue.leader.take().unwrap();
        ghost!(update(
            (queue.range, leader.range),
            (queue.durable, queue.next_seq)
        ));
        drop(queue);

        let result = self.flush(&batch, &mut leader);

        let mut queue = self.queue.lock().unwrap();
        queue.flushing = false;
        match result {
            Ok(()) => queue.durable += batch.len() as u64,
            Err(_) => queue.failed = true,
        }
        ghost!(update(
            (queue.range, leader.range),
            (queue.durable, queue.next_seq - queue.pending.len())
        ));
        queue.leader = Some(leader);
        self.flushed.notify_all();
        result.map(|()| seq)
    }

    fn flush(&self, batch: &[Record], leader: &mut Leader) -> io::Result<()> {
        for record in batch { //- writes_backwards
        //+ writes_backwards: for record in batch.iter().rev() {
            next!( //~ writes_backwards: step
                |result| if result.is_ok() {
                    log::write(record.seq, record.data)
                },
                with(leader.written),
                self.write(record)
            )?;
        }
        next!(
            |result| if result.is_ok() {
                log::sync()
            },
            with(leader.written, leader.synced),
            self.sync()
        )
    }

    #[observed(|s: &mut log::State| if result.is_ok() { s.written.push((record.seq, record.data)) })]
    fn write(&self, record: &Record) -> io::Result<()> {
        writeln!(&self.file, "{} {:?}", record.seq, record.data)
    }

    #[observed(|s: &mut log::State| if result.is_ok() { s.synced = s.written.len() })]
    fn sync(&self) -> io::Result<()> {
        self.file.sync_data()
    }
}

fn main() -> io::Result<()> {
    let path = env::temp_dir().join(format!("wal-{}.log", process::id()));
    let wal = Wal::create(&path)?;
    thread::scope(|scope| {
        for id in 0..4 {
            let wal = &wal;
            scope.spawn(move || {
                for n in 0..10 {
                    wal.append(format!("thread {id} record {n}")).unwrap();
                }
            });
        }
    });
    let text = fs::read_to_string(&path);
    fs::remove_file(&path)?;
    println!("{} records", text?.lines().count());
    Ok(())
}

//? acknowledges_early writes_backwards
