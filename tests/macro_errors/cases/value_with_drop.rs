#[derive(refine::Value)]
struct Ticket(u8);

impl Drop for Ticket {
    fn drop(&mut self) {}
}

fn main() {}
