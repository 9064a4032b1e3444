use refine::prelude::*;
use std::io;
use std::time::Duration;
use tokio::io::{AsyncWriteExt, DuplexStream};
use tokio::sync::{Semaphore, mpsc};
use tokio_util::sync::CancellationToken;

#[ats]
mod journal {
    pub struct State {
        #[observe]
        written: Seq<Int>,
        handed: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.written.is_empty() && s.handed == 0
    }

    #[action]
    fn append(s: &mut State, record: Int) {
        require!(record < 3);
        s.written.push(record);
    }

    #[action]
    fn hand_over(s: &mut State) {
        s.handed += 1;
    }
}

#[observed(|s: &mut journal::State| if result.is_ok() { s.written.push(record) })]
async fn write_record(stream: &mut DuplexStream, record: u8) -> io::Result<()> {
    stream.write_all(&[record, record]).await
}

async fn append(stream: &mut DuplexStream, handed: &mut Share<journal::handed>, record: u8) {
    let _ = next!( //~ too_large: step: record < 3
        |result| if result.is_ok() { journal::append(record) },
        with(handed),
        write_record(stream, record).await //~ partial_write: left-early: this timeout can cancel it
    );
}

#[tokio::main]
async fn main() {
    let mut handed = start!(journal { written: [], handed: 0 }, shares(handed));
    let (mut stream, _peer) = tokio::io::duplex(64);
    append(&mut stream, &mut handed, 2).await; //- too_large partial_write
    //+ too_large: append(&mut stream, &mut handed, 3).await;
    //+ partial_write: let _ = tokio::time::timeout(Duration::ZERO, append(&mut stream, &mut handed, 2)).await;

    let ((sender, _receiver), stop) = (mpsc::channel(4), CancellationToken::new());
    let is_sent = next!(
        |is_sent| if is_sent { journal::hand_over() },
        with(handed),
        tokio::select! {
            sent = sender.send(1) => sent.is_ok(),
            _ = stop.cancelled() => false,
        }
    );
    prove!(is_sent == (handed == 1));
    //+ waits_after: next!((), with(handed), { let _ = sender.try_send(2); tokio::task::yield_now().await }); //~ waits_after: atomicity: waiting at this `await`
    //+ both_send: next!((), with(handed), { let _ = futures::future::join(sender.send(2), sender.send(3)).await; }); //~ both_send: atomicity: another branch
    //+ other_waits: next!((), with(handed), { let _ = futures::future::join(sender.send(2), tokio::task::yield_now()).await; }); //~ other_waits: atomicity: waiting at this `await`
    tokio::time::sleep(Duration::from_millis(1)).await;

    let permits = Semaphore::new(1);
    let _first = permits.acquire().await.unwrap();
    permits.add_permits(1);
    let has_second = permits.try_acquire().is_ok();
    //+ permit_added: prove!(!has_second); //~ permit_added: assertion: !has_second
}
