//! No more permits are out than the pool has, and only one that is out comes back.

#[refine::ats]
pub mod permits {
    pub struct State {
        capacity: Int,
        /// By serial number.
        out: Map<Int, ()>,
        count: Int,
        issued: Int,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.capacity >= 0 && s.out.is_empty() && s.count == 0 && s.issued == 0
    }

    #[action]
    fn take(s: &mut State) {
        require!(s.count < s.capacity);
        s.out.insert(s.issued, ());
        s.issued += 1;
        s.count += 1;
    }

    #[action]
    fn give_back(s: &mut State, serial: Int) {
        require!(s.out.contains_key(serial));
        s.out.remove(serial);
        s.count -= 1;
    }

    #[invariant]
    fn is_within_its_capacity(s: &State) -> bool {
        s.count == s.out.len() && s.count <= s.capacity
    }

    #[invariant]
    fn serials_are_new(s: &State) -> bool {
        forall(s.out.keys(), |serial| serial < s.issued)
    }
}
