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

fn second<#[allow(unused)] T: Code, U: Code, F: Fn() -> *const One>(_: F) -> u8 {
    U::CODE
}

trait Marked {}
impl Marked for One {}
trait Cost {
    fn cost(&self) -> u8 {
        1
    }
}
impl<T: Marked> Cost for T {
    fn cost(&self) -> u8 {
        2
    }
}

#[allow(dead_code, non_local_definitions)]
fn blocks() {
    {
        struct Second;
    }
    type Second = Two;
    impl Cost for Second {}
}

#[allow(dead_code, non_camel_case_types)]
mod portable {
    mod core {
        pub mod ffi {
            pub struct c_int;
        }
    }
    impl crate::Cost for ::core::ffi::c_int {}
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
    assert!(second::<One, Two, _>(std::ptr::null) == 2);
    //+ pointer_in_a_bound: assert!(second::<One, Two, _>(std::ptr::null) == 1); //~ pointer_in_a_bound: panic
    let _ = One.cost();
    //+ type_of_another_block: assert!(Two.cost() == 2); //~ type_of_another_block: panic
    //+ crate_behind_a_module: assert!(1i32.cost() == 2); //~ crate_behind_a_module: panic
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
