use refine::prelude::*;

#[ats]
mod door {
    pub enum Position {
        Shut,
        Open { since: Int },
    }

    pub struct State {
        position: Position,
        visits: Int,
        #[observe(stdout)]
        out: Output,
    }

    #[init]
    fn init(s: &State) -> bool {
        s.position == Position::Shut && s.visits == 0
    }

    #[action]
    fn open(s: &mut State, time: Int, name: Text) {
        require!(s.position == Position::Shut && time >= 0);
        writeln!(s.out, "{name:>6} at {time:03}: {}", true);
        s.position = Position::Open { since: time };
    }

    #[action]
    fn shut(s: &mut State, time: Int) {
        require!(matches!(s.position, Position::Open { since } if since < time));
        s.position = Position::Shut;
    }

    #[action]
    fn visit(s: &State, next: &State, most: Int) -> bool {
        s.visits < next.visits
            && next.visits <= s.visits + most
            && next.position == s.position
            && next.out == s.out + "visit\n"
    }
}

fn main() {
    let (mut position, mut visits) = start!(door { position: door::Position::Shut, visits: 0 }, shares(position, visits));
    let (time, name) = (7_i8, "Ada");
    next!(door::open(time, name), with(position), println!("{name:>6} at {time:03}: true")); //- wrong_width wrong_witness no_share
    //+ wrong_width: next!(door::open(time, name), with(position), println!("{name:>6} at {time:02}: true")); //~ wrong_width: step: differ on standard output
    //+ wrong_witness: next!(door::open(-time, name), with(position), println!("{name:>6} at {:03}: true", -time)); //~ wrong_witness: step: `time >= 0`
    //+ no_share: next!(door::open(time, name), with(visits), println!("{name:>6} at {time:03}: true")); return; //~ no_share: permission: `position` is written with no share
    //+ out_of_turn: next!(door::open(1, ""), with(position), println!("{:>6} at {:03}: true", *&"", *&1)); //~ out_of_turn: step: position (before) = Open { since: 7 }
    //+ too_soon: next!(door::shut(time), with(position)); //~ too_soon: step: since < time
    next!(if time > 0 { door::shut(time + 1) }, with(position));

    next!(door::visit(3), with(visits), assign(|s| s.visits += 2), println!("visit"));
    prove!(visits == 2);
    next!(door::visit(0), with(visits));
    next!((), with(visits), eprint!(""));
    //+ formula: next!(door::visit(1), with(visits), assign(|s| s.visits += 2), println!("visit")); //~ formula: step: `next.visits <= s.visits + most`
    //+ silent: next!(door::visit(1), with(visits), assign(|s| s.visits += 1)); //~ silent: step: `next.out == s.out + "visit\n"`
    //+ noisy_stutter: next!((), with(visits), println!("visit")); //~ noisy_stutter: step: not a step of a stutter
    //+ forges_output: next!(door::visit(1), with(visits), assign(|s| { s.visits += 1; writeln!(s.out, "visit") })); //~ forges_output: permission: only I/O can change
}

//= wrong_width: but the action prints "   Ada at 007: true\n"
//= wrong_witness: `time >= 0` is false
//= no_share: it writes `position` without all its shares
//= out_of_turn: before: State { position: Open { since: 7 }, visits: 0
//= too_soon: is not a step of `door::shut(7)`
//= formula: changes: visits = 4
//= silent: `next.out == s.out + "visit\n"` is false
//= noisy_stutter: it does observed I/O
//= forges_output: `assign` writes an observed variable
