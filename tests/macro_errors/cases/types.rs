use refine::prelude::*;

#[ats]
mod machine {
    struct State {
        #[observe(stdout)]
        out: Int,
    }

    #[init]
    fn init(_: &State) -> bool {
        true
    }
}

struct Point {
    x: u8,
}

#[requires(point.x == true)]
fn mismatch(point: Point) {
    drop(point);
}

fn main() {
    let mut real = 0_u8;
    ghost!(real = 1);
    mismatch(Point { x: real });
}
