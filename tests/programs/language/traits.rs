use refine::prelude::*;

trait Gauge {
    type Reading;
    const LIMIT: u8;

    #[pure]
    fn top(&self) -> Int;

    #[requires(step > 0)]
    #[ensures(result <= self.top())]
    fn level(&self, step: u8) -> u8;

    fn reading(&self) -> Self::Reading;

    fn limit(&self) -> u8 {
        Self::LIMIT
    }
}

struct Low(u8);
struct High;

impl Gauge for Low {
    type Reading = bool;
    const LIMIT: u8 = 9;

    #[pure] //- impure
    fn top(&self) -> Int { //~ impure: unsupported: `#[pure]` in its trait //~ partial: termination: can be without a value
        self.0 //- impure partial
        //+ impure: Int::from(self.0)
        //+ partial: if self.0 == 0 { 1 / self.0 } else { self.0 }
    }

    fn level(&self, step: u8) -> u8 { //~ gives_less: postcondition: its trait's postcondition `result <= self.top()` //~ partial: postcondition
        //+ gives_less: if step == 7 { return 200; }
        self.0 / step
    }

    fn reading(&self) -> bool {
        self.0 > 0
    }
}

impl Gauge for High {
    type Reading = u16;
    const LIMIT: u8 = 1;

    #[pure]
    fn top(&self) -> Int {
        255
    }

    //+ demands_more: #[requires(step > 1)]
    fn level(&self, step: u8) -> u8 { //~ demands_more: precondition: code that does not prove it can call it
        step
    }

    fn reading(&self) -> u16 {
        300
    }

    fn limit(&self) -> u8 {
        200
    }
}

#[ensures(result <= gauge.top())]
fn generic<G: Gauge>(gauge: &G) -> u8 {
    //+ zero_step: gauge.level(0); //~ zero_step: precondition: `step > 0` of `level`
    gauge.level(2)
}

fn read<G: Gauge>(gauge: &G) -> G::Reading {
    gauge.reading()
}

trait Shape {
    #[ensures(result >= 3)]
    fn sides(&self) -> u8 {
        3
    }
}

struct Triangle;
struct Square;

impl Shape for Triangle {}

impl Shape for Square {
    fn sides(&self) -> u8 { //~ overrides_badly: postcondition: result >= 3
        4 //- overrides_badly
        //+ overrides_badly: 2
    }
}

struct Meters(u8);

impl From<u8> for Meters {
    fn from(length: u8) -> Meters {
        Meters(length)
    }
}

impl std::ops::Deref for Meters {
    type Target = u8;

    fn deref(&self) -> &u8 {
        &7
    }
}

impl PartialEq for Meters {
    fn eq(&self, _other: &Meters) -> bool {
        false
    }
}

#[ensures(true)]
fn main() {
    assert!(generic(&Low(8)) <= 8);
    //+ other_impl: assert!(generic(&High) <= 8); //~ other_impl: panic
    assert!(read(&Low(1)) && read(&High) == 300);
    assert!(Low(0).limit() == 9 && High.limit() == 200 && High::LIMIT == 1);
    //+ overridden: assert!(High.limit() == 1); //~ overridden: panic
    let shapes: [Box<dyn Shape>; 2] = [Box::new(Triangle), Box::new(Square)];
    assert!(shapes[1].sides() >= 3 && Square.sides() == 4);
    //+ through_dyn: assert!(shapes[1].sides() == 3); //~ through_dyn: panic
    //+ as_a_value: std::hint::black_box(High::level); //~ as_a_value: precondition: `level` has a precondition
    let length: Meters = 3.into();
    assert!(length.0 == 3 && *length == 7 && length != Meters(3));
    //+ structural: assert!(length == Meters(3)); //~ structural: panic
}
