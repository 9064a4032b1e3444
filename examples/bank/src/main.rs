//! Transfers between accounts that each have a lock of their own.

mod model;

use model::ledger;
use parking_lot::Mutex;
use refine::prelude::*;
use std::{env, thread};

const ACCOUNTS: usize = 4;

struct Account {
    balance: u64,
    entry: Entries<ledger::balances>,
}

#[invariant]
struct Bank {
    #[invariant(|id, account| account.entry[id] == account.balance)]
    accounts: Vec<Mutex<Account>>,
}

impl Bank {
    fn transfer(&self, from: usize, to: usize, amount: u64) {
        if from == to {
            return;
        }
        let (mut payer, mut payee);
        if from < to {
            payer = self.accounts[from].lock();
            payee = self.accounts[to].lock();
        } else {
            payee = self.accounts[to].lock();
            payer = self.accounts[from].lock();
        }
        if payer.balance < amount {
            return;
        }
        if let Some(credited) = payee.balance.checked_add(amount) {
            next!(
                ledger::transfer(from, to, amount),
                with(payer.entry, payee.entry),
                println!("move {amount} from {from} to {to}")
            );
            payer.balance -= amount;
            payee.balance = credited;
        }
    }
}

fn main() {
    let rounds: usize = env::args().nth(1).and_then(|n| n.parse().ok()).unwrap_or(8);
    let balances = ghost!(Map::from_fn(Set::range(0..ACCOUNTS), |_| 100));
    let mut entries = start!(
        ledger {
            balances,
            total: balances.sum()
        },
        shares(balances)
    )
    .into_entries();
    let mut accounts = Vec::new();
    for _ in 0..ACCOUNTS {
        loop_invariant!(forall(accounts.len()..ACCOUNTS, |id| entries[id] == 100));
        loop_invariant!(forall(0..accounts.len(), |id| initially(
            accounts[id],
            |account: &Account| account.entry[id] == account.balance
        )));
        let entry = entries.take(accounts.len());
        accounts.push(Mutex::new(Account {
            balance: 100,
            entry,
        }));
    }
    let bank = &Bank { accounts };
    thread::scope(|scope| {
        for from in 0..ACCOUNTS {
            scope.spawn(move || {
                for round in 0..rounds {
                    bank.transfer(from, round % ACCOUNTS, 30);
                }
            });
        }
    });
}
