use refine::prelude::*;

#[invariant(self.0 < 10)]
struct Digit(u8);

/// The macro's `unsafe` block is no error.
#[ensures(true)]
fn once(digit: Digit) {
    //+ own: unsafe { std::hint::assert_unchecked(digit.0 < 5) }; //~ own: unsafe
    let _stream = Box::pin(async_stream::stream! { yield digit; });
}

fn main() {
    once(Digit(3));
}
