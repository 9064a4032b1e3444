use refine::prelude::*;
use std::mem::ManuallyDrop;
use std::sync::Mutex;

#[invariant(self.spare.len() <= 4)]
struct Rack { spare: Vec<String> }

struct Lease<'a> { rack: &'a Mutex<Rack>, buffer: ManuallyDrop<String> }

//+ by_a_method: impl Lease<'_> { fn size(&self) -> usize { self.buffer.len() } }
//+ elsewhere: #[ensures(true)] fn steal(lease: &mut Lease<'_>) -> String { unsafe { ManuallyDrop::take(&mut lease.buffer) } } //~ elsewhere: unsafe

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        //+ twice: unsafe { ManuallyDrop::drop(&mut self.buffer) }; //~ twice: unsafe
        let buffer = unsafe { ManuallyDrop::take(&mut self.buffer) }; //- in_a_loop by_a_reference //~ used_later by_a_method: unsafe
        //+ in_a_loop: let buffer = loop { let own = unsafe { ManuallyDrop::take(&mut self.buffer) }; if own.is_empty() { break own; } }; //~ in_a_loop: unsafe
        //+ by_a_reference: let slot = &mut self.buffer; let buffer = unsafe { ManuallyDrop::take(slot) }; slot.clear(); //~ by_a_reference: unsafe
        //+ used_later: self.buffer.clear();
        //+ by_a_method: self.size();
        let mut rack = self.rack.lock().unwrap();
        if rack.spare.len() < 4 { //- overfull
        //+ overfull: if rack.spare.len() <= 4 {
            rack.spare.push(buffer);
        }
    } //~ overfull: invariant
}

#[invariant(self.0 > 0)]
struct Open(u8);

impl Drop for Open {
    fn drop(&mut self) {}
}

struct Early(ManuallyDrop<Open>);

impl Drop for Early {
    fn drop(&mut self) {
        //+ broken: self.0.0 = 0;
        unsafe { ManuallyDrop::drop(&mut self.0) } //~ broken: invariant
    }
}

//+ in_a_union: union Both { one: ManuallyDrop<String>, other: ManuallyDrop<String> }
//+ in_a_union: impl Drop for Both { #[ensures(true)] fn drop(&mut self) { unsafe { ManuallyDrop::drop(&mut self.one) } } } //~ in_a_union: unsafe: union

fn main() {
    let rack = Mutex::new(Rack { spare: Vec::new() });
    drop(Lease { rack: &rack, buffer: ManuallyDrop::new(String::new()) });
    drop(Early(ManuallyDrop::new(Open(1))));
}
