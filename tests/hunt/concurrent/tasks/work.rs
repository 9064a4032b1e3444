//! The state of a program, and the `async fn work` that changes it.
//!
//! `WAIT` stands for an await, and `RELOCK` for one during which others can have the state.

use super::dice::Dice;
use crate::concurrent::statements::{LINKED_ATOMIC, ON_ATOMIC, SWAP, TAKE};

/// `look` is the oracle for the invariant, and gives all that a program can change.
pub const DATA: &str = "#[invariant(self.count == self.n && self.used == self.busy && self.here + self.there == 100)]
struct Data { n: u8, busy: u8, here: u8, there: u8, count: Share<m::count>, used: Share<m::used> }
#[requires(true)] fn data() -> Data { let (count, used) = start!(m { count: 0, used: 0 }, shares(count, used)); Data { n: 0, busy: 0, here: 100, there: 0, count, used } }
#[requires(true)] fn look(g: &Data) -> u32 { prove!(g.count == g.n && g.used == g.busy && g.here + g.there == 100); g.n as u32 * 65536 + g.busy as u32 * 256 + g.here as u32 }
fn link() -> Link<m::count> { start!(m { count: 0, used: 0 }, shares(count)).into_link() }
";

/// Who can have the state while `work` waits.
#[derive(Clone, Copy, PartialEq)]
pub enum Sharing {
    /// It is borrowed by `&mut`.
    Exclusive,
    /// A blocking guard is held across awaits. Another future would block the thread, and `spawn` does not compile.
    OneFuture,
    Tasks,
}

pub struct Work {
    /// Among them is the type `Shared`.
    pub items: String,
    pub make: String,
    pub body: String,
    /// Checks the state, and gives a number that changes with it.
    pub audit: String,
    pub sharing: Sharing,
    /// If it is undamaged.
    pub is_cancel_safe: bool,
}

/// The type, and how to take the lock.
type Lock = (&'static str, &'static str);

const ASYNC_LOCKS: [Lock; 4] = [
    ("tokio::sync::Mutex", "shared.lock().await"),
    ("tokio::sync::Mutex", "shared.clone().lock_owned().await"),
    ("tokio::sync::RwLock", "shared.write().await"),
    ("tokio::sync::RwLock", "shared.clone().write_owned().await"),
];

const BLOCKING_LOCKS: [Lock; 4] = [
    ("std::sync::Mutex", "shared.lock().unwrap()"),
    ("std::sync::RwLock", "shared.write().unwrap()"),
    ("parking_lot::Mutex", "shared.lock()"),
    ("parking_lot::RwLock", "shared.write()"),
];

const TRANSFER: &[&str] = &[
    "seen = g.here;",
    "if seen == 0 { return; }",
    "g.here = seen - 1;",
    "g.there += 1;",
];

const VISIT: &[&str] = &[
    "if g.busy >= 2 { return; }",
    "next!(m::enter(), with(g.used));",
    "g.busy += 1;",
    "RELOCK",
    "if g.busy == 0 { return; }",
    "next!(m::leave(), with(g.used));",
    "g.busy -= 1;",
];

const AWAITED_STEP: &[&str] = &[
    "seen = g.n;",
    "if seen > 200 { return; }",
    "{ let sender = slow_channel(); let _ = next!(m::take(seen), with(g.count), sender.send(seen).await); }",
    "g.n = seen + 1;",
];

/// It is right only with a destructor that restores the invariant.
const SLOW_TRANSFER: &[&str] = &[
    "if g.here == 0 { return; }",
    "g.here -= 1;",
    "WAIT",
    "g.there += 1;",
];

const RESTORE: &str = "*self.here = 100u8.saturating_sub(*self.there);";

const WRONG_RESTORES: &[&str] = &[
    "",
    "if std::thread::panicking() { RESTORE }",
    "if *self.there > 0 { RESTORE }",
    "*self.here = self.here.saturating_add(1);",
];

const STRAY: &[&str] = &[
    "WAIT",
    "WAIT",
    "WAIT",
    "RELOCK",
    "RELOCK",
    "if seen % 2 == 1 { return; }",
];

/// A later transfer could otherwise hide what a cancelled one has left.
const ON_ARRIVAL: &str = "assert!(g.here as u32 + g.there as u32 == 100);";

/// Statements on `g`, which is or points to a `Data`.
struct Update {
    items: String,
    statements: String,
    drop_guard: Option<String>,
    is_cancel_safe: bool,
}

impl Update {
    fn without_awaits(dice: &mut Dice) -> Update {
        let right = dice.pick(&[TRANSFER, TRANSFER, TAKE, VISIT]);
        Update::plain(dice.damaged(right, STRAY), right != VISIT)
    }

    fn with_awaits(dice: &mut Dice) -> Update {
        let right = dice.pick(&[TRANSFER, TRANSFER, TRANSFER, TAKE, VISIT, AWAITED_STEP]);
        let statements = dice.damaged(&[&["WAIT"], right].concat(), STRAY);
        Update::plain(statements, right == TAKE || right == TRANSFER)
    }

    fn plain(statements: String, is_cancel_safe: bool) -> Update {
        Update {
            items: String::new(),
            statements,
            drop_guard: None,
            is_cancel_safe,
        }
    }

    /// It borrows the fields, since the invariant of a whole `Data` would be due when the destructor starts.
    fn with_drop_guard(dice: &mut Dice) -> Update {
        let destructor = match dice.damages_one_in(3) {
            true => dice.pick(WRONG_RESTORES).replace("RESTORE", RESTORE),
            false => RESTORE.to_owned(),
        };
        let wrapper = if dice.damages_one_in(8) {
            "std::mem::ManuallyDrop::new"
        } else {
            ""
        };
        Update {
            items: format!(
                "struct Restore<'a> {{ here: &'a mut u8, there: &'a mut u8 }} impl Drop for Restore<'_> {{ fn drop(&mut self) {{ {destructor} }} }}\n"
            ),
            statements: dice.damaged(SLOW_TRANSFER, STRAY).replace("g.", "*g."),
            drop_guard: Some(format!(
                "let data = &mut *g; let mut g = {wrapper}(Restore {{ here: &mut data.here, there: &mut data.there }});"
            )),
            is_cancel_safe: false,
        }
    }

    /// Moves the statements into a function that borrows `g`, and cannot release it.
    fn in_helper(self, dice: &mut Dice) -> Update {
        let contract = dice.pick(&["", "#[requires(true)]"]);
        let statements = self.statements.replace("RELOCK", "WAIT");
        Update {
            items: format!(
                "{contract} async fn update(g: &mut Data) {{ let mut seen = 0u8; {statements} }}\n"
            ),
            statements: "update(&mut g).await;".to_owned(),
            is_cancel_safe: self.is_cancel_safe && contract.is_empty(),
            ..self
        }
    }

    /// In blocks, since a guard that is only passed to `drop` keeps a future from being `Send`.
    fn holding(&self, acquire: &str) -> String {
        let drop_guard = self.drop_guard.as_deref().unwrap_or("");
        let open = format!("{{ let mut g = {acquire}; {ON_ARRIVAL} {drop_guard}");
        let statements = self
            .statements
            .replace("RELOCK", &format!("}} WAIT {open}"));
        format!("{open} {statements} }}")
    }
}

impl Work {
    pub fn random(dice: &mut Dice) -> Work {
        let kinds: [fn(&mut Dice) -> Work; 8] = [
            Work::async_lock,
            Work::async_lock,
            Work::async_lock,
            Work::blocking_lock_across_awaits,
            Work::blocking_lock_between_awaits,
            Work::borrowed,
            Work::atomic,
            Work::channel,
        ];
        dice.pick(&kinds)(dice)
    }

    /// Only a cancellation makes it go wrong.
    pub fn unprotected_transfer(sharing: Sharing) -> Work {
        let update = Update::plain(SLOW_TRANSFER.join(" "), false);
        match sharing {
            Sharing::Exclusive => Work::exclusive(update),
            _ => Work::locked(ASYNC_LOCKS[0], update, sharing),
        }
    }

    /// It keeps the invariant, but is not cancel-safe.
    pub fn transfer_and_wait() -> Work {
        let update = Update::plain(TRANSFER.join(" ") + " WAIT", false);
        Work::locked(ASYNC_LOCKS[0], update, Sharing::Tasks)
    }

    fn async_lock(dice: &mut Dice) -> Work {
        Work::locked(dice.pick(&ASYNC_LOCKS), any_update(dice), Sharing::Tasks)
    }

    fn blocking_lock_across_awaits(dice: &mut Dice) -> Work {
        Work::locked(
            dice.pick(&BLOCKING_LOCKS),
            any_update(dice),
            Sharing::OneFuture,
        )
    }

    fn blocking_lock_between_awaits(dice: &mut Dice) -> Work {
        let mut update = Update::without_awaits(dice);
        update.statements = update.statements.replace("WAIT", "RELOCK");
        let mut work = Work::locked(dice.pick(&BLOCKING_LOCKS), update, Sharing::Tasks);
        work.body.insert_str(0, "WAIT ");
        work
    }

    fn locked((name, acquire): Lock, update: Update, sharing: Sharing) -> Work {
        Work {
            items: format!("type Shared = {name}<Data>;\n{}", update.items),
            make: "Shared::new(data())".to_owned(),
            body: update.holding(acquire),
            audit: format!("let g = {acquire}; look(&g)"),
            sharing,
            is_cancel_safe: update.is_cancel_safe,
        }
    }

    fn borrowed(dice: &mut Dice) -> Work {
        let update = any_update(dice);
        // A future that is forgotten runs no destructor.
        dice.has_damaged |= update.drop_guard.is_some();
        Work::exclusive(update)
    }

    fn exclusive(update: Update) -> Work {
        Work {
            items: format!("type Shared = Data;\n{}", update.items),
            make: "data()".to_owned(),
            body: update.holding("&mut *shared"),
            audit: "look(shared)".to_owned(),
            sharing: Sharing::Exclusive,
            is_cancel_safe: update.is_cancel_safe,
        }
    }

    fn atomic(dice: &mut Dice) -> Work {
        let right = [&SWAP[..1], &["WAIT"], &SWAP[1..]].concat();
        let body = dice.damaged(&right, &[ON_ATOMIC, &["WAIT"; 3]].concat());
        Work {
            items: LINKED_ATOMIC.to_owned(),
            make: "Shared { n: AtomicU8::new(0), link: link() }".to_owned(),
            body: body.replace("ORDER", "SeqCst"),
            audit: "shared.n.load(SeqCst) as u32".to_owned(),
            sharing: Sharing::Tasks,
            is_cancel_safe: true,
        }
    }

    /// The state is the only message. A cancellation can lose it, so nobody waits long for it.
    fn channel(dice: &mut Dice) -> Work {
        const SEND: &str = "let _ = shared.0.send(g).await;";
        let receive = format!(
            "let Ok(Some(mut g)) = timeout(delay(), shared.1.lock().await.recv()).await else {{ return; }}; {ON_ARRIVAL}"
        );
        let update = Update::with_awaits(dice);
        let statements = update
            .statements
            .replace("RELOCK", &format!("{SEND} WAIT {receive}"));
        Work {
            items: "type Shared = (mpsc::Sender<Data>, tokio::sync::Mutex<mpsc::Receiver<Data>>);".to_owned(),
            make: "{ let (sender, inbox) = mpsc::channel(1); let _ = sender.try_send(data()); (sender, tokio::sync::Mutex::new(inbox)) }".to_owned(),
            body: format!("{receive} {statements} {SEND}"),
            audit: format!("let Ok(g) = shared.1.lock().await.try_recv() else {{ return u32::MAX; }}; let seen = look(&g); {SEND} seen"),
            sharing: Sharing::Tasks,
            is_cancel_safe: false,
        }
    }
}

fn any_update(dice: &mut Dice) -> Update {
    if dice.one_in(4) {
        return Update::with_drop_guard(dice);
    }
    let update = Update::with_awaits(dice);
    match dice.one_in(3) {
        true => update.in_helper(dice),
        false => update,
    }
}
