use futures::executor::block_on;
use refine::prelude::*;
use std::io::Write;

#[ats]
mod greeting {
    struct State {
        #[observe(stdout)]
        out: Output,
    }

    #[init]
    fn init(s: &State) -> bool {
        true
    }

    #[action]
    fn say(s: &mut State) {
        writeln!(s.out, "hello")
    }
}

#[requires(parts > 0)]
fn tenth(parts: u8) -> u8 {
    10 / parts
}

#[invariant(self.0 < 5)]
struct Small(u8);

async fn log() -> impl Write {
    Vec::new() //- stream
    //+ stream: std::io::stdout()
} //~ stream: io-outside-step

async fn divider() -> impl Fn(u8) -> u8 {
    |parts: u8| tenth(parts.max(1)) //- precondition
    //+ precondition: tenth
} //~ precondition: precondition: code that does not prove it

async fn maker() -> impl Fn(u8) -> Small {
    |number: u8| Small(number % 5) //- constructor
    //+ constructor: Small
} //~ constructor: unsupported: the constructor

struct Eager<'a>(&'a mut u8);

impl IntoFuture for Eager<'_> {
    type Output = ();
    type IntoFuture = std::future::Ready<()>;

    fn into_future(self) -> Self::IntoFuture {
        *self.0 = 5;
        std::future::ready(())
    }
}

#[tokio::main]
async fn main() {
    let model = start!(greeting {});
    next!(greeting::say(), with(model), println!("hello"));
    let _ = log().await.write_all(b"unseen");
    divider().await(0);
    assert!(block_on(maker())(9).0 < 5);

    let (mut number, soon) = (0, std::time::Duration::from_secs(1));
    drop(tokio::time::timeout(soon, async { number = 5 })); //- eager
    //+ eager: drop(tokio::time::timeout(soon, Eager(&mut number)));
    assert!(number == 0); //~ eager: panic
}
