use async_trait::async_trait;
use refine::prelude::*;
use std::pin::{Pin, pin};

async fn pause() {
    tokio::task::yield_now().await
}

async fn clamp(wanted: u32) -> u32 {
    pause().await;
    wanted.min(100) //- helper
    //+ helper: wanted.max(100)
}

#[requires(shards > 0)]
#[ensures(result < shards)] //~ postcondition: postcondition: result < shards
async fn route(key: usize, shards: usize) -> usize {
    pause().await;
    key % shards //- postcondition
    //+ postcondition: key % shards + 1
}

#[requires(*count < 100)]
#[ensures(*count == old(*count) + 1)]
async fn bump(count: &mut u8) {
    pause().await;
    *count += 1;
}

#[tracing::instrument]
async fn traced(number: u8) -> u8 {
    number / 2
}

fn boxed(number: u8) -> Pin<Box<dyn Future<Output = u8> + Send>> {
    Box::pin(async move { number / 2 })
}

async fn twice<F: Future<Output = u8>>(make: impl Fn(u8) -> F) -> u8 {
    make(make(200).await).await
}

#[async_trait]
trait Router {
    #[requires(shards > 0)]
    #[ensures(result < shards)]
    async fn route(&self, key: usize, shards: usize) -> usize;
}

struct Modulo;

#[async_trait] //~ boxed_method: postcondition: its trait's postcondition
impl Router for Modulo {
    async fn route(&self, key: usize, shards: usize) -> usize {
        key % shards //- boxed_method
        //+ boxed_method: key % shards + 1
    }
}

trait Source {
    #[ensures(result < 10)]
    async fn digit(&self) -> u8;
}

impl Source for Modulo {
    async fn digit(&self) -> u8 { //~ native_method: postcondition: its trait's postcondition
        9 //- native_method
        //+ native_method: 10
    }
}

#[ensures(result < 10)]
async fn any_digit<S: Source>(source: &S) -> u8 {
    source.digit().await
}

#[foreign]
#[ensures(result.is_ok() || result.is_err())]
async fn flush(stream: &mut tokio::io::DuplexStream) -> std::io::Result<()> {
    tokio::io::AsyncWriteExt::flush(stream).await
}

struct Limits {
    min: u32,
    max: u32,
}

#[tokio::main]
async fn main() {
    let size = clamp(500).await;
    prove!(size <= 100); //~ helper: assertion: size <= 100
    let shard = route(5, 3).await; //- precondition
    //+ precondition: let shard = route(5, 0).await; //~ precondition: precondition: shards > 0
    prove!(shard < 3);

    // It runs when it is awaited, and not when it is made.
    let mut count = 0;
    drop(bump(&mut count));
    let later = bump(&mut count);
    later.await;
    prove!(count == 1); //- never_polled
    //+ never_polled: prove!(count == 2); //~ never_polled: assertion: count == 2

    let half = traced(9).await + boxed(9).await + twice(|number| async move { number / 2 }).await;
    prove!(half == 58); //- wrapped
    //+ wrapped: prove!(half == 59); //~ wrapped: assertion: half == 59
    let step = 2;
    let add = async |number: u8| number + step;
    let sum = add(3).await; //- closure
    //+ closure: let sum = add(4).await;
    prove!(sum == 5); //~ closure: assertion: sum == 5

    let router: &dyn Router = &Modulo;
    let shard = router.route(5, 3).await; //- through_dyn
    //+ through_dyn: let shard = router.route(5, 0).await; //~ through_dyn: precondition: shards > 0
    let digit = any_digit(&Modulo).await;
    prove!(shard < 3 && digit < 10);

    let limits = Limits { min: 1, max: 4 };
    let width = async move { limits.max - limits.min }; //- fields
    //+ fields: let width = async move { limits.min - limits.max }; //~ fields: overflow: overflow
    width.await;

    // Unknown code may run these, so each is proved where it is made.
    let mut pinned = pin!(route(5, 3)); //- pinned
    //+ pinned: let mut pinned = pin!(route(5, 0)); //~ pinned: precondition: shards > 0
    (&mut pinned).await;
    let all = Vec::from_iter([1, 2].into_iter().map(|shards| route(5, shards.max(1)))); //- collected
    //+ collected: let all = Vec::from_iter([0, 2].into_iter().map(|shards| route(5, shards))); //~ collected: precondition: shards > 0
    futures::future::join_all(all).await;
    let mut kept = None;
    for shards in 1..3 { //- kept_in_a_loop
    //+ kept_in_a_loop: for shards in 0..3 {
        if let Some(earlier) = kept.replace(route(5, shards)) { //~ kept_in_a_loop: precondition: shards > 0
            earlier.await;
        }
    }
    let mut count = 0;
    futures::FutureExt::now_or_never(bump(&mut count));
    //+ polled_by_hand: prove!(count == 0); //~ polled_by_hand: assertion: count == 0
}
