use refine::prelude::*;
use std::net::Ipv4Addr;

#[foreign]
#[requires(radix >= 2 && radix <= 36)]
#[ensures(match result { Some(digit) => digit < radix, None => true })]
fn to_digit(character: char, radix: u32) -> Option<u32> {
    character.to_digit(radix)
}

//+ other_order: #[foreign] #[ensures(result == 0)] fn swapped(a: u8, b: u8) -> u8 { u8::midpoint(b, a) } //~ other_order: unsupported: with the parameters in order

//+ from_plain_code: fn unannotated() -> Option<u32> { 'a'.to_digit(99) } //~ from_plain_code: precondition: radix <= 36

#[ensures(true)]
fn check(character: char) {
    if let Some(digit) = character.to_digit(10) {
        assert!(digit < 10);
        //+ beyond_the_spec: assert!(digit < 9); //~ beyond_the_spec: panic
    }
    let bits = Ipv4Addr::LOCALHOST.to_bits();
    //+ names_the_call: assert!(bits > 0); //~ names_the_call: panic: `Ipv4Addr::to_bits` has no spec
}

fn main() {
    check('7');
}

//+ changes_the_result: #[foreign] #[ensures(implies(c == '1', result))] fn is_other(c: char) -> bool { !c.is_alphabetic() } //~ changes_the_result: unsupported: one call
//+ changes_the_argument: #[foreign] #[ensures(result)] fn is_letter(mut c: char) -> bool { c = 'a'; c.is_alphabetic() } //~ changes_the_argument: unsupported: one call
