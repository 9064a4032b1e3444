//% counting.rs
use std::collections::BTreeMap;

async fn fetch(key: u8) -> u8 {
    std::future::ready(key).await + 200
}

fn checksum(bytes: &[u8]) -> u8 {
    let mut sum = 0;
    for byte in bytes {
        sum += unsafe { std::ptr::read(byte) };
    }
    sum
}

fn main() {
    let mut count = start!(counting { count: 0 }, shares(count));
    let _unpolled = fetch(checksum(b"\x01"));
    let table = BTreeMap::from([(1, std::time::Instant::now())]);
    eprintln!("{table:?}");
    next!(counting::emit(), with(count), println!("0"));
    //+ unknown_result: let sum = checksum(b"\x01"); next!(counting::emit(), with(count), println!("{sum}")); //~ unknown_result: step
}
