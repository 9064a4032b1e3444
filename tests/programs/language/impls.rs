//! An `impl` is for the type and the trait that the compiler takes it for, however it is written.
use refine::prelude::*;

mod shapes {
    pub struct Strip(pub u32);
    pub struct Limits;
    pub trait Shape {}
    pub trait Blank {
        fn to_owned(&self) -> Self;
    }
}
use shapes::{Blank as Erase, Strip};

impl Strip {
    #[requires(pieces > 0)]
    fn cut(&self, pieces: u32) -> u32 {
        self.0 / pieces
    }
}

impl shapes::Shape for Strip {}
impl dyn shapes::Shape {
    #[requires(sides > 2)]
    fn angle(&self, sides: u32) -> u32 {
        360 / sides
    }
}

struct Limits;
impl shapes::Limits {
    fn most() -> u8 {
        1
    }
}
macro_rules! most {
    ($($owner:ty = $value:expr),*) => { $(impl $owner { fn most() -> u8 { $value } })* };
}
most!(Limits = 2, Strip = 3);

struct Cell<T>(T);
type Wide = Cell<u16>;
impl Cell<u8> {
    fn bytes() -> u8 {
        1
    }
}
impl Wide {
    fn bytes() -> u8 {
        2
    }
}

trait Price {
    fn price(&self) -> u8 {
        1
    }
}
#[allow(dead_code)]
struct RawFd;
impl Price for std::os::fd::RawFd {
    fn price(&self) -> u8 {
        2
    }
}
impl Price for u8 {}
const SIDES: usize = 2;
impl Price for [u8; SIDES + 1] {
    fn price(&self) -> u8 {
        3
    }
}

// MIR leaves out a default, so the method's argument stands where the trait's would.
trait Scale<Unit = u8> {
    fn scale<Other>(&self) -> u8 {
        1
    }
}
impl Scale for bool {}
impl Scale<u16> for bool {
    fn scale<Other>(&self) -> u8 {
        2
    }
}

#[derive(Clone)]
struct Code(u8);
impl Erase for Code {
    fn to_owned(&self) -> Code {
        Code(0)
    }
}

struct Handle<P>(Option<P>, bool);
impl From<Handle<*const u8>> for Handle<*mut u8> {
    fn from(_: Handle<*const u8>) -> Self {
        Handle(None, true)
    }
}

// What is declared in a method belongs to that `impl` alone.
impl Price for Limits {
    fn price(&self) -> u8 {
        static BASE: u8 = 4;
        #[requires(count < 10)]
        #[ensures(result == 2 * count)]
        fn double(count: u8) -> u8 {
            2 * count
        }
        struct Offer(u8);
        //+ nested_function: double(10); //~ nested_function: precondition
        double(Offer(BASE).0)
    }
}
impl Price for u16 {
    fn price(&self) -> u8 {
        static BASE: u8 = 5;
        BASE
    }
}

const _: () = {
    struct Hidden(u8);
    impl Code {
        fn hidden() -> u8 {
            Hidden(6).0
        }
    }
};

#[ensures(true)]
fn main() {
    Strip(4).cut(2);
    //+ at_the_root: Strip(4).cut(0); //~ at_the_root: precondition
    let shape: &dyn shapes::Shape = &Strip(1);
    shape.angle(3);
    //+ of_dyn: shape.angle(0); //~ of_dyn: precondition
    assert!(shapes::Limits::most() == 1 && Limits::most() == 2 && Strip::most() == 3);
    //+ same_name: assert!(Limits::most() == 1); //~ same_name: panic
    assert!(Cell::<u8>::bytes() == 1 && Wide::bytes() == 2);
    assert!(3i32.price() == 2 && 3u8.price() == 1 && [0; 3].price() == 3);
    //+ foreign_alias: assert!(3i32.price() == 1); //~ foreign_alias: panic
    <bool as Scale>::scale::<u16>(&true);
    //+ default_argument: assert!(<bool as Scale>::scale::<u16>(&true) == 2); //~ default_argument: panic
    assert!(Erase::to_owned(&Code(3)).0 == 0);
    //+ renamed_trait: assert!(ToOwned::to_owned(&Code(3)).0 == 0); //~ renamed_trait: panic
    let handle: Handle<*mut u8> = Handle::<*const u8>(None, false).into();
    assert!(handle.1 && handle.0.is_none());
    //+ mutability: assert!(!handle.1); //~ mutability: panic
    assert!(Limits.price() == 8 && 0u16.price() == 5 && Code::hidden() == 6);
    //+ nested_static: assert!(0u16.price() == 4); //~ nested_static: panic
}
