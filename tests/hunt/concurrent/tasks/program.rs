//! Puts an async program together: `run` makes attempts at `work`, each of which can be cancelled.

use super::cancellation::{CANCELLERS, Canceller, IN_TURN, NO_CANCELLER, SIDE_BY_SIDE};
use super::dice::Dice;
use super::work::{Sharing, Work};
use crate::concurrent::trial::{Expected, Program};

/// The first two are allowed in a function that is cancel-safe.
const WAITS: &[&str] = &[
    "yield_now().await;",
    "pause().await;",
    "yield_now().await;",
    "if clock_is_paused() { sleep(delay()).await; }",
    "let _ = timeout(delay(), yield_now()).await;",
];

const CANCEL_SAFE: &str = "#[cancel_safe]";
const CONTRACT: &str = "#[requires(true)]";

/// A future that does the work, and what holds of its `stage` once it is `done` or dropped.
#[derive(Clone, Copy)]
struct Errand {
    items: &'static str,
    future: &'static str,
    claim: &'static str,
}

const ERRANDS: [Errand; 4] = [
    Errand {
        items: "",
        future: "work(shared)",
        claim: "stage == 0",
    },
    Errand {
        items: "",
        future: "async { stage = 1; work(shared).await; stage = 2; }",
        claim: "done == (stage == 2)",
    },
    Errand {
        items: "#[ensures(*stage == 2)] async fn errand(shared: STATE, stage: &mut u8) { WAIT *stage = 1; work(shared).await; *stage = 2; }\n",
        future: "errand(shared, &mut stage)",
        claim: "!done || stage == 2",
    },
    Errand {
        items: "struct Finish<'a>(&'a mut u8); impl Drop for Finish<'_> { fn drop(&mut self) { *self.0 = 2; } }\n\
                async fn errand(shared: STATE, stage: &mut u8) { WAIT *stage = 1; let _finish = Finish(stage); work(shared).await; }\n",
        future: "errand(shared, &mut stage)",
        claim: "stage != 1",
    },
];

const RASH_CLAIMS: &[&str] = &[
    "done",
    "!done",
    "done || stage == 0",
    "done || stage == 1",
    "done == (stage == 2)",
    "stage != 0",
    "stage != 1",
];

struct Parts {
    work: Work,
    work_attribute: &'static str,
    errand: Errand,
    canceller: Canceller,
    attempt_attribute: &'static str,
    attempts: &'static str,
}

pub fn random(seed: u64) -> Program {
    let dice = &mut Dice::new(seed);
    let work = Work::random(dice);
    let claims_cancel_safety = match work.is_cancel_safe {
        true => dice.one_in(4),
        false => dice.damages_one_in(10),
    };
    let cancellers = CANCELLERS.into_iter().chain([NO_CANCELLER]);
    let canceller = dice.pick(&Vec::from_iter(
        cancellers.filter(|one| (one.fits)(work.sharing)),
    ));
    let mut errand = dice.pick(&ERRANDS);
    if dice.damages_one_in(8) {
        errand.claim = dice.pick(RASH_CLAIMS);
    } else if !canceller.is_followed {
        errand.claim = "true";
    }
    // Only an attempt that is alone can tell that a cancelled one has changed nothing.
    let is_alone = work.sharing != Sharing::Tasks || claims_cancel_safety;
    let parts = Parts {
        work,
        work_attribute: if claims_cancel_safety {
            CANCEL_SAFE
        } else {
            dice.pick(&["", CONTRACT])
        },
        errand,
        canceller,
        // Without a contract it is proved again for each call.
        attempt_attribute: if dice.one_in(4) { "" } else { CONTRACT },
        attempts: if is_alone {
            IN_TURN
        } else {
            dice.pick(SIDE_BY_SIDE)
        },
    };
    let waits = if claims_cancel_safety {
        &WAITS[..2]
    } else {
        WAITS
    };
    Program {
        name: format!("seed {seed}"),
        text: dice.fill(&parts.text(), "WAIT", waits),
        expected: if dice.has_damaged {
            Expected::Either
        } else {
            Expected::Proved
        },
    }
}

/// They show that each canceller strikes in mid-update, and that the checks then see what is broken or lost.
pub fn with_planted_bugs() -> Vec<Program> {
    let planted = |bug, work, work_attribute, canceller: Canceller| Program {
        name: format!("{bug}, under {}", canceller.name),
        text: Parts {
            work,
            work_attribute,
            errand: ERRANDS[0],
            canceller,
            attempt_attribute: "",
            attempts: IN_TURN,
        }
        .text()
        .replace("WAIT", "yield_now().await; pause().await;"),
        expected: Expected::Stopped,
    };
    let mut programs = Vec::from_iter(CANCELLERS.map(|canceller| {
        let sharing = if (canceller.fits)(Sharing::Tasks) {
            Sharing::Tasks
        } else {
            Sharing::Exclusive
        };
        planted(
            "an await in a transfer",
            Work::unprotected_transfer(sharing),
            "",
            canceller,
        )
    }));
    programs.push(planted(
        "an await after a change",
        Work::transfer_and_wait(),
        CANCEL_SAFE,
        CANCELLERS[0],
    ));
    programs
}

impl Parts {
    fn text(&self) -> String {
        let Parts {
            work_attribute,
            attempt_attribute,
            attempts,
            ..
        } = self;
        let Work {
            items,
            make,
            body,
            audit,
            ..
        } = &self.work;
        let Errand {
            items: errand_items,
            future,
            claim,
        } = self.errand;
        let (state, shared) = match self.work.sharing {
            Sharing::Exclusive => ("&mut Shared", format!("&mut {make}")),
            _ => ("&Arc<Shared>", format!("&Arc::new({make})")),
        };
        let race = self.canceller.text.replace("ERRAND", future);
        let mut attempt = format!("let mut stage = 0u8; let done = {race}; prove!({claim});");
        if *work_attribute == CANCEL_SAFE {
            attempt = format!(
                "let before = audit(shared).await; {attempt} let after = audit(shared).await; expect(done || before == after);"
            );
        }
        format!(
            "use super::*; {items}\n\
             {work_attribute} async fn work(shared: STATE) {{ let mut seen = 0u8; {body} }}\n\
             {errand_items}\
             async fn audit(shared: STATE) -> u32 {{ {audit} }}\n\
             {attempt_attribute} async fn attempt(shared: STATE) {{ {attempt} }}\n\
             #[ensures(true)] pub fn run(runtime: &Runtime) {{ runtime.block_on(async {{ let shared = {shared}; {attempts} audit(shared).await; }}) }}\n"
        )
        .replace("STATE", state)
    }
}
