use refine::prelude::*;

#[invariant(self.connection.is_some())]
struct Pooled {
    connection: Option<u8>,
}

impl Drop for Pooled {
    fn drop(&mut self) {
        self.connection = None;
    }
}

#[ensures(result.is_some())]
fn detach(mut pooled: Pooled) -> Option<u8> {
    let connection = pooled.connection.take();
    std::mem::forget(pooled); //- dropped
    connection
} //~ dropped: invariant: `self.connection.is_some()`

fn main() {
    detach(Pooled { connection: Some(1) });
    drop(Pooled { connection: Some(2) });
}
