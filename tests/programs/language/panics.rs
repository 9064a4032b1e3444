use parking_lot::Mutex;
use refine::prelude::*;

#[requires(a < 100 && b > 0 && items.len() > 1 && low > i32::MIN)]
fn arithmetic(a: u8, b: u8, low: i32, items: &[u8], maybe: Option<u8>) {
    let _ = (a + 100, a / b, items[1], -low, low / -1, a << 7, &a + &1, maybe.unwrap_or(0), &items[1..]);
    //+ add: let _ = a + b; //~ add: overflow
    //+ subtract: let _ = b - a; //~ subtract: overflow
    //+ by_reference: let _ = &a * &3; //~ by_reference: overflow
    //+ shift: let _ = a << b; //~ shift: overflow
    //+ wrapping_divide: b.wrapping_div(a); //~ wrapping_divide: panic: has no spec
    //+ power: a.pow(b.into()); //~ power: panic: has no spec
    //+ sum: items.iter().product::<u8>(); //~ sum: panic: has no spec
    //+ endless_range: for _ in a.. {} //~ endless_range: panic: has no spec
    //+ in_a_closure: maybe.map_or(0, |n| n + 1); //~ in_a_closure: overflow
    let _ = (a.wrapping_pow(2), a.checked_pow(2), a.wrapping_shl(9), maybe.map_or(0, |n| n / 2));
    //+ divide: let _ = b / a; //~ divide: panic: a = 0
    //+ minimum: let _ = (low - 1) / -1; //~ minimum: overflow: low = -2147483647
    //+ index: let _ = items[2] + 0; //~ index: panic: out of bounds
    //+ range: let _ = &items[3..]; //~ range: panic: out of bounds
    //+ text: let _ = &"é"[1..]; //~ text: panic: has no spec
    //+ unwrap: maybe.unwrap(); //~ unwrap: panic: maybe = None
    assert!(a != 200);
    //+ assert: assert!(a != 20); //~ assert: panic: a = 20
    //+ assert_eq: assert_eq!(a, b); //~ assert_eq: panic
    match a {
        100.. => unreachable!(),
        //+ explicit: 7 => todo!(), //~ explicit: panic: not yet implemented
        _ => {}
    }
    let (narrow, signed) = (300_u16 as u8, 200_u8 as i8);
    prove!(narrow == 44 && signed == -56);
    match signed {
        -56 => {}
        _ => panic!("a negative case"),
    }
}

#[invariant(self.0 == self.1)]
struct Twins(u8, u8);

#[allow_panics]
fn careless(twins: &Mutex<Twins>, n: u8) {
    let mut twins = twins.lock();
    let sum = n + 200;
    //+ wraps: prove!(sum >= 200); //~ wraps: assertion
    twins.0 = sum;
    //+ unwinds: assert!(n > 1); //~ unwinds: invariant: when a panic releases the lock
    twins.1 = sum;
    assert!(n > 0);
}

#[allow_panics]
mod relaxed {
    #[refine::ensures(result > 0)]
    pub fn positive(n: u8) -> u8 {
        assert!(n > 0);
        n
    }
}

#[ensures(true)]
fn entry(n: u8) {
    careless(&Mutex::new(Twins(0, 0)), relaxed::positive(n));
}

#[ensures(true)]
fn numbers(signed: i8, wide: u64, size: usize) {
    assert!(signed != -7 || signed / 2 == -3 && signed % 2 == -1);
    //+ rounds_down: assert!(signed != -7 || signed / 2 == -4); //~ rounds_down: panic: signed = -7
    //+ remainder: assert!(signed % 2 >= 0); //~ remainder: panic: signed = -
    assert!(u64::from(wide as u32) <= wide);
    //+ truncates: assert!(u64::from(wide as u32) == wide); //~ truncates: panic
    assert!(size as u64 as usize == size);
    //+ narrow_size: assert!(size as u32 as usize == size); //~ narrow_size: panic
}

#[allow_panics]
#[ensures(result > 0)] //~ only_in_debug: postcondition
fn checked(n: u8) -> u8 {
    assert!(n > 0); //- only_in_debug
    debug_assert!(n > 0);
    n
}

fn main() {
    arithmetic(1, 1, 0, &[1, 2], None);
    entry(1);
    numbers(-7, 1, 1);
    checked(1);
}
