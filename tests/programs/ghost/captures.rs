use refine::prelude::*;

struct Noisy(u8);

impl Noisy {
    fn is_on(&self) -> bool {
        self.0 == 1
    }
}

impl Drop for Noisy {
    fn drop(&mut self) {
        eprintln!("dropped");
    }
}

#[ensures(true)]
fn main() {
    let (noisy, number) = (Noisy(1), 1);
    let owning = move || prove!(number == 1);
    let borrowing = || prove!(noisy.0 == 1);
    borrowing();
    owning();
    //+ moved: let taking = move || prove!(noisy.is_on()); taking(); //~ moved: ghost-capture
}
