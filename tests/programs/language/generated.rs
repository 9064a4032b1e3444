use refine::prelude::*;

macro_rules! counter {
    ($name:ident, $step:literal) => {
        #[derive(Default)]
        struct $name(u8);

        impl $name {
            fn next(&self) -> Self {
                $name(self.0.saturating_add($step))
            }
        }
    };
}

counter!(Epoch, 1);
counter!(Offset, 8);

enum Failure {
    TooLarge(#[allow(dead_code)] std::num::TryFromIntError),
    Zero,
}

fn narrow(number: u32) -> Result<u8, Failure> {
    match u8::try_from(number).map_err(Failure::TooLarge)? {
        0 => Err(Failure::Zero),
        small => Ok(small),
    }
}

macro_rules! closures {
    ($($value:literal),*) => { ($(|| $value),*) };
}

#[ensures(true)]
fn main() {
    assert!(Epoch(0).next().0 == 1 && Offset(0).next().0 == 8);
    //+ other_type: assert!(Offset(0).next().0 == 1); //~ other_type: panic
    let mut epoch = Epoch(3);
    assert!(std::mem::take(&mut epoch).0 == 3 && epoch.0 == 0);
    //+ not_taken: assert!(epoch.0 == 3); //~ not_taken: panic
    assert!(matches!(narrow(256), Err(Failure::TooLarge(_))));
    //+ other_variant: assert!(matches!(narrow(256), Err(Failure::Zero))); //~ other_variant: panic
    let (one, two) = closures!(1, 2);
    assert!(one() == 1 && two() == 2);
    //+ one_span: assert!(one() == two()); //~ one_span: panic
}
