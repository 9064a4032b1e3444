//! The shipped specs of the bytes crate.
use bytes::{Buf, BufMut, Bytes, BytesMut};
use refine::prelude::*;
use std::collections::HashMap;

/// A record is two bytes of length, and then that many bytes.
#[requires(body.len() <= 0xffff)]
#[ensures(out.len() == old(out.len()) + 2 + body.len())] //~ no_header: postcondition
fn write_record(out: &mut BytesMut, body: &[u8]) {
    out.put_u16(body.len() as u16); //- no_header
    out.put_slice(body);
}

#[ensures(match result { Some(body) => body.len() + input.len() + 2 == old(input.len()), None => true })]
fn read_record(input: &mut BytesMut) -> Option<Bytes> {
    if input.remaining() < 2 { //- short_header
    //+ short_header: if input.is_empty() {
        return None;
    }
    let len = usize::from(input[0]) * 256 + usize::from(input[1]); //~ short_header: panic
    if input.len() - 2 < len { //- short_body
    //+ short_body: if input.len() < len {
        return None;
    }
    input.advance(2);
    Some(input.split_to(len).freeze()) //~ short_body: panic: can panic with these arguments
}

#[requires(!data.is_empty())]
#[ensures(result == old(data[0]) && data.len() == old(data.len()) - 1)]
fn tag(data: &mut Bytes) -> u8 {
    //+ empty: data.clear();
    data.get_u8() //~ empty: panic: `get_u8` can panic
}

#[requires(data.len() >= 3)]
#[ensures(result.len() == 2 && result[0] == data[1])]
fn middle(data: &Bytes) -> Bytes {
    data.slice(1..3) //- too_far
    //+ too_far: data.slice(1..4).slice(..2) //~ too_far: panic: can panic with these arguments
}

#[ensures(true)]
fn spare_room() {
    let mut buffer = BytesMut::with_capacity(8);
    buffer.put_u8(1);
    buffer.reserve(4);
    let rest = buffer.split_off(5); //- beyond
    //+ beyond: let rest = buffer.split_off(100); //~ beyond: panic: can panic with these arguments
    assert!(rest.is_empty() && buffer.len() == 1);
}

#[ensures(true)]
fn copies(buffer: &mut BytesMut) {
    let copy = buffer.clone();
    assert!(copy == *buffer);
    //+ same_capacity: assert!(copy.capacity() == buffer.capacity()); //~ same_capacity: panic
    buffer.extend_from_slice(&[7, 8]);
    buffer.truncate(1);
    assert!(buffer.split().len() == 1 && buffer.is_empty());
    buffer.clear();
}

#[ensures(result == pages.get(number))] //~ other_page: postcondition
fn page(pages: &HashMap<u8, Bytes>, number: u8) -> Option<Bytes> {
    pages.get(&number).cloned() //- other_page
    //+ other_page: pages.get(&(number / 2)).cloned()
}

//+ no_value: #[requires(one == other)] //~ no_value: unsupported: value
//+ no_value: pub fn same(one: &BytesMut, other: &BytesMut) {}

fn main() {
    let mut wire = BytesMut::new();
    write_record(&mut wire, &[1, 2, 3]);
    println!("{:?}", read_record(&mut wire));
    let mut data = Bytes::from(vec![4, 5, 6]);
    middle(&data);
    assert!(tag(&mut data) == 4);
    assert!(data.split_off(1).len() == 1);
    spare_room();
    copies(&mut BytesMut::from(&[1_u8, 2][..]));
    page(&HashMap::from([(1, Bytes::from("one"))]), 1);
}
