use refine::prelude::*;
use tokio::sync::OnceCell;

#[invariant(self.0 > 0)]
struct Shards(u8);

async fn count(shards: u8) -> u8 {
    tokio::task::yield_now().await;
    shards
}

#[ensures(result < 100)]
async fn route(shards: &OnceCell<Shards>) -> u8 {
    let first = shards.get_or_init(|| async { Shards(count(4).await) }).await; //- empty
    //+ empty: let first = shards.get_or_init(|| async { Shards(count(0).await) }).await; //~ empty: invariant
    //+ ours: assert!(first.0 == 4); //~ ours: panic
    let again = shards.get_or_init(|| async { Shards(9) }).await;
    assert!(first.0 == again.0);
    99 / first.0
}

#[tokio::main]
async fn main() {
    route(&OnceCell::new()).await;
}
