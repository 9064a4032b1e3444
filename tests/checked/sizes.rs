//! Annotated futures beside their plain forms, for a build without the checks.

use refine::prelude::*;

#[ats]
mod sales {
    pub struct State {
        sold: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.sold == 0
    }

    #[action]
    fn sell(s: &mut State, seat: Int) {
        require!(seat == s.sold);
        s.sold += 1;
    }
}

async fn send(seat: u64) -> u64 {
    std::future::ready(seat).await
}

fn spawn(seat: u64) -> impl Future<Output = u64> {
    send(seat)
}

async fn plain_steps() {
    for seat in 0..3 {
        send(2 * seat).await;
        spawn(2 * seat + 1).await;
    }
}

async fn steps() {
    let mut sold = start!(sales { sold: 0 }, shares(sold));
    let mut sent: Ghost<Int> = ghost!(0);
    for seat in 0..3 {
        loop_invariant!(sold == sent);
        next!(|seat| sales::sell(seat), with(sold), send(2 * seat).await);
        next!(|seat| sales::sell(seat), with(sold), spawn(2 * seat + 1).await);
        ghost!(sent += 2);
    }
}

async fn plain_next_seat(last: &u64) -> u64 {
    let seat = last / 2;
    send(seat).await
}

#[ensures(result <= last)]
async fn next_seat(last: &u64) -> u64 {
    let seat = last / 2;
    send(seat).await
}

fn main() {
    assert_eq!(size_of_val(&next_seat(&1)), size_of_val(&plain_next_seat(&1)));
    assert_eq!(size_of_val(&steps()), size_of_val(&plain_steps()));
}
