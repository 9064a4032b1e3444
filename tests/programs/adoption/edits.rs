//% counting.rs
use std::time::Instant;

// None of this has to do with the model.
async fn fetch(key: String) -> usize {
    async move { key.len() }.await
}

fn checksum(bytes: &[u8]) -> u8 {
    let mut sum = 0;
    for byte in bytes {
        sum += byte;
    }
    sum
}

fn raw(pointer: *const u8) -> u8 {
    unsafe { pointer.read() }
}

fn sum_up_to(end: u8) -> u64 {
    let mut count = 0;
    for _ in 0..end {
        count += 1;
    }
    count
}

fn same(number: u64) -> u64 {
    (number << 1) / 2 //- other_number
    //+ other_number: number >> 1
}

fn main() {
    let mut count = start!(counting { count: 0 }, shares(count));
    let started = Instant::now();
    drop(fetch(String::new()));
    for round in 0..5_u8 {
        eprintln!("round {round} after {:?}: {}", started.elapsed(), checksum(&[round]));
        let number = same(sum_up_to(round));
        next!(counting::emit(), with(count), println!("{number}")); //~ other_number: step
    }
}
