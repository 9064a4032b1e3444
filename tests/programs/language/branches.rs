use refine::prelude::*;

macro_rules! twice {
    ($code:expr) => {{
        $code;
        $code
    }};
}

/// It has 2^32 paths.
#[requires(start >= 32 && start <= 100)]
#[ensures(result >= start - 32 && result <= start + 64)] //- too_low too_high
//+ too_low: #[ensures(result > start - 32)] //~ too_low: postcondition
//+ too_high: #[ensures(result < start + 64)] //~ too_high: postcondition
fn walk(start: u8, flags: [bool; 32]) -> u8 {
    let (mut place, mut index) = (start, 0);
    twice!(twice!(twice!(twice!(twice!({
        if flags[index] { place += 2 } else { place -= 1 }
        index += 1
    })))));
    assert!(index == 32);
    place
}

fn main() {
    walk(32, [false; 32]);
}
