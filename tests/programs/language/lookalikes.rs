//! Code of the user's that is easily taken for the library's, or for other code of the user's.
use refine::prelude::*;

trait Width {
    const BYTES: usize = 1;
}
impl Width for u8 {}
impl Width for std::ffi::c_int {
    const BYTES: usize = 4;
}

trait Code {
    const CODE: u8;
}
struct One;
struct Two;
impl Code for One {
    const CODE: u8 = 1;
}
impl Code for Two {
    const CODE: u8 = 2;
}
fn first<T: Code, #[allow(unused)] U: Code>() -> u8 {
    T::CODE
}

struct Made(u8);
impl<T: Width> From<T> for Made {
    fn from(_: T) -> Made {
        Made(1)
    }
}
impl Into<Made> for One {
    fn into(self) -> Made {
        Made(2)
    }
}

impl PartialEq<u8> for &Two {
    fn eq(&self, _: &u8) -> bool {
        false
    }
}
impl PartialEq<u8> for Two {
    fn eq(&self, _: &u8) -> bool {
        true
    }
}

impl Extend<Made> for Vec<(u8,)> {
    fn extend<I: IntoIterator<Item = Made>>(&mut self, _: I) {}
}

#[automatically_derived]
impl ::core::clone::Clone for Made {
    #[inline]
    fn clone(&self) -> Made {
        Made(0)
    }
}

#[derive(PartialEq)]
enum Side {
    Left,
    Right,
}

#[ensures(true)]
fn main() {
    //+ foreign_alias: assert!(<i32 as Width>::BYTES == 1); //~ foreign_alias: panic
    assert!(first::<One, Two>() == 1);
    //+ parameter_with_attribute: assert!(first::<One, Two>() == 2); //~ parameter_with_attribute: panic
    //+ own_into: let made: Made = One.into(); assert!(made.0 == 1); //~ own_into: panic
    assert!(Two == 1u8);
    //+ eq_of_a_reference: assert!(&Two == 1u8); //~ eq_of_a_reference: panic
    //+ own_extend: let mut all: Vec<(u8,)> = Vec::new(); all.extend([Made(1)]); assert!(all.len() == 1); //~ own_extend: panic
    //+ looks_derived: assert!(vec![Made(1)].clone().pop().is_none_or(|made| made.0 == 1)); //~ looks_derived: panic
    assert!(Some(Side::Left) == Some(Side::Left) && Some(Side::Left) != Some(Side::Right));
    let (mut low, mut high) = (1u8, 2u8);
    assert!((&high & 15) + (&high >> 1) == 3);
    //+ wide_shift: let _ = &high >> (low * 8); //~ wide_shift: overflow
    *std::cmp::max(&mut low, &mut high) = 0;
    //+ max_of_pointers: assert!(high == 2); //~ max_of_pointers: panic
}
