#[refine::ats]
mod machine {
    struct State {
        count: u32,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.count == 0
    }
}

fn main() {}
