use refine::prelude::*;

const WIDTH: usize = 4;

#[ensures(true)]
pub fn width<const WIDTH: usize>() {
    //+ parameter: assert!(WIDTH == 4); //~ parameter: panic
}

struct Unit<T>(T);
type Wide = Unit<u16>;

impl Unit<u8> {
    fn size() -> u8 {
        1
    }

    fn bits() -> u8 {
        8
    }
}

impl Wide {
    const BITS: u8 = 16;

    fn size() -> u8 {
        2
    }
}

mod io {
    pub fn stdout() -> u8 {
        3
    }
}

mod mem {
    pub fn swap(_: &mut u8, _: &mut u8) {}
}

#[ensures(true)]
fn own_swap() {
    let (mut one, mut two) = (1, 2);
    mem::swap(&mut one, &mut two);
    assert!(one == 1);
    //+ like_the_library: assert!(one == 2); //~ like_the_library: panic
}

fn main() {
    width::<1>();
    prove!(io::stdout() == 3);
    assert!(Unit::<u8>::bits() == 8);
    assert!(Wide::BITS == 16);
    //+ alias: assert!(Wide::size() == 1); //~ alias: panic
    {
        fn answer() -> u8 {
            1
        }
        answer();
    }
    fn answer() -> u8 {
        2
    }
    //+ shadowed: assert!(answer() == 1); //~ shadowed: panic
    own_swap();
}
