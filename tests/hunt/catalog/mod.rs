pub const QUICK: usize = 0;
pub const LONG: usize = 0;

pub fn hunt(_first_seed: u64, _count: usize) -> crate::Findings {
    todo!()
}
