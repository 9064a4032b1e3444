use refine::prelude::*;

#[ats]
mod tank {
    pub struct State {
        level: Int,
        marks: Set<Int>,
    }

    #[guard]
    pub struct Filler;

    #[guard]
    pub struct Marker(Int);

    #[init]
    fn init(s: &State) -> bool {
        s.level == 0 && s.marks.is_empty()
    }

    #[action(guard = Filler)]
    fn fill(s: &mut State) {
        require!(s.level < 2);
        s.level += 1;
    }

    #[action]
    fn leak(s: &mut State) { //~ unstable: model-invariant: `later.level <= s.level` can be false after `tank::leak`
        if s.level > 0 {
            s.level -= 1;
        }
        //+ unstable: s.level += 1;
    }

    #[action(guard = Marker(id))]
    fn mark(s: &mut State, id: Int) { //~ marks_another: model-invariant: after `tank::mark`
        require!(!s.marks.contains(id));
        s.marks.insert(id);
        //+ marks_another: s.marks.insert(id + 1);
    }

    #[invariant]
    fn others_only_drain(s: &State, later: &State, _held: &Filler) -> bool {
        later.level <= s.level
    }

    #[invariant]
    fn the_mark_is_ours(s: &State, later: &State, held: &Marker) -> bool {
        later.marks.contains(held.0) == s.marks.contains(held.0)
    }
}

#[requires(own.name() == tank::Marker(id) && !own.marks.contains(id))]
fn mark(id: u8, mut own: Guard<tank::Marker>) {
    //+ wrong_index: next!(tank::mark(id + 1), with(own)); //~ wrong_index: permission: can lack the `Marker` guard
    //= wrong_index: without the guard `Marker(
    next!(tank::mark(id), with(own));
    //+ again: next!(tank::mark(id), with(own)); //~ again: step: !s.marks.contains(id)
}

fn main() {
    let (mut filler, mut markers) = start!(tank { level: 0, marks: Set::new() }, guards(Filler, Marker));
    let instance = filler.instance();
    std::thread::scope(|scope| {
        scope.spawn(|| next!(tank::leak(), with(instance)));
        //+ unguarded: next!(tank::fill(), with(instance)); //~ unguarded: permission: the `Filler` guard that `tank::fill` demands
        //= unguarded: without the guard `Filler`
        next!(tank::fill(), with(filler));
        next!(tank::fill(), with(filler));
        //+ overflows: next!(tank::fill(), with(filler)); //~ overflows: step: s.level < 2
        for id in 0..3 {
            loop_invariant!(forall(id..3, |other| markers.contains(tank::Marker(other))));
            let own = markers.take(ghost!(tank::Marker(id)));
            scope.spawn(move || mark(id, own));
        }
        //+ taken_twice: markers.take(ghost!(tank::Marker(2))); //~ taken_twice: permission: taken already
        //= taken_twice: is taken twice
    });
}
