//% counting.rs

#[requires(part == 0)]
#[ensures(result.count() == old(part.count()))]
fn watch(part: Part<Share<counting::count>>) -> Part<Share<counting::count>> {
    next!(counting::greet(), with(part), println!("hello"));
    //+ writes: next!(counting::emit(), with(part), println!("0")); //~ writes: permission: `count` is written
    //= writes: without all its shares
    part
}

fn main() {
    let threads = std::env::args().count() % 8 + 2;
    let mut own = start!(counting { count: 0 }, shares(count)).divide(threads + 1);
    let mut handles: Vec<std::thread::JoinHandle<Part<Share<counting::count>>>> = Vec::new();
    for spawned in 0..threads {
        loop_invariant!(own.count() == threads + 1 - spawned && handles.len() == spawned);
        loop_invariant!(forall(0..spawned, |i| holds(handles[i], |part| part.count() == 1)));
        let part = own.take(1);
        handles.push(std::thread::spawn(move || watch(part)));
    }
    //+ takes_all: own.take(1); //~ takes_all: permission: without any piece
    //= takes_all: leaves a part with none
    //+ loses_one: handles.pop();
    while let Some(handle) = handles.pop() {
        loop_invariant!(own.count() + handles.len() == threads); //- loses_one
        loop_invariant!(forall(0..handles.len(), |i| holds(handles[i], |part| part.count() == 1)));
        loop_invariant!(holds(handle, |part| part.count() == 1));
        own.join(handle.join().unwrap());
    }
    let mut whole = own.into_whole(); //~ loses_one: permission: may lack some pieces
    //= loses_one: are not the whole
    next!(counting::emit(), with(whole), println!("0"));
}
