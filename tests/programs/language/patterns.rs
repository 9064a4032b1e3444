use refine::prelude::*;

static LIMITS: [u8; 2] = [3, 9];
const SHIFT: u32 = 4;

macro_rules! double {
    ($number:expr) => {
        $number * 2
    };
}

#[requires(items.len() == 4)]
fn slices(items: &mut [u8]) {
    let before = items[1];
    let [first, middle @ .., last] = items else { unreachable!() };
    assert!(middle.len() == 2 && middle[0] == before);
    (*first, middle[1], *last) = (1, 2, 3);
    assert!(items[0] == 1 && items[1] == before && items[2] == 2);
    //? wrong_item
    //+ wrong_item: assert!(items[1] == 2); //~ wrong_item: panic
    let (left, right) = items.split_at_mut(1);
    (left[0], right[0]) = (7, 8);
    items[2..][1] = 9;
    assert!(items[0] == 7 && items[1] == 8 && items[3] == 9);
    //+ past_the_end: items[3..=4].len(); //~ past_the_end: panic: out of bounds
}

fn halve(number: u8) -> Option<u8> {
    let even = (number % 2 == 0).then_some(number)?;
    Some(even / 2)
}

#[ensures(true)]
fn matching(number: u8, pair: (bool, Option<i8>)) {
    let class = match (number, pair) {
        (small @ 0..=9, _) if small != 5 => small,
        (5 | 10, (true, _)) => 5,
        (_, (_, Some(-128..0))) => 1,
        _ => 0,
    };
    assert!(class <= 9);
    //+ guard_ignored: assert!(number != 5 || class == 5); //~ guard_ignored: panic
    let found = 'search: {
        let Some(half) = halve(number) else { break 'search 0 };
        'outer: loop {
            loop {
                break 'outer;
            }
        }
        half
    };
    assert!(double!(found) <= number);
    //+ odd: assert!(double!(found) == number); //~ odd: panic
    assert!(LIMITS[1] == 9 && cfg!(not(feature = "extra")));
    //+ other_static: assert!(LIMITS[0] == 9); //~ other_static: panic
}

#[ensures(true)]
fn bits(a: u8, b: u8, signed: i16, amount: u32) {
    assert!(a & 0xf0 == a >> SHIFT << SHIFT && (a | 0x0f) % 16 == 15 && a ^ 0xff == !a);
    assert!(a & b <= a && a | b >= b && (a != 6 || b != 3 || a ^ b == 5));
    //+ or_is_sum: assert!(u16::from(a | b) == u16::from(a) + u16::from(b)); //~ or_is_sum: panic
    assert!(signed & -2 <= signed && signed >> 15 <= 0 && signed as u8 as i16 == signed & 0xff);
    //+ logical_shift: assert!(signed >> 15 >= 0); //~ logical_shift: panic
    if amount < 8 {
        assert!(1_u8 << amount != 0 && 2_u8.pow(amount) == 1 << amount);
    }
    //+ too_far: let _ = 1_u8 << amount; //~ too_far: overflow
    //+ power: let _ = a.pow(2); //~ power: overflow
    assert!(u128::MAX as i128 == -1 && (a as char) < '\u{100}');
}

fn main() {
    slices(&mut [0; 4]);
    matching(4, (true, None));
    bits(3, 5, -7, 2);
}
