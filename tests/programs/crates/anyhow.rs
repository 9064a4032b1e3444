//! Context changes only the error, and `ensure!` and `bail!` return early.
use anyhow::{Context, Result, anyhow, bail, ensure};
use refine::prelude::*;

#[ensures(match result { Ok(part) => part <= total, Err(_) => true })]
fn share(total: u32, people: u32, is_open: bool) -> Result<u32> {
    ensure!(is_open && total != 13, "closed");
    ensure!(people > 0); //- nobody
    if total > 1000 {
        bail!("{total} is too much");
    }
    Ok(total / people) //~ nobody: panic
}

#[ensures(match result { Ok(byte) => byte == number - 1, Err(_) => true })]
fn previous(number: u32) -> Result<u8> {
    let less = number.checked_sub(1).with_context(|| format!("nothing is before {number}"))?;
    let byte = u8::try_from(less).context("too large");
    byte.with_context(|| "no byte")
}

#[ensures(true)]
fn main() -> Result<()> {
    let part = share(10, 3, true).context("no share")?;
    assert!(part <= 10);
    //+ never_fails: previous(0).context("none").unwrap(); //~ never_fails: panic
    previous(part).map_err(|error| anyhow!(error))?;
    Ok(())
}
