//! Numbers, as commands and counters have them.

/// Up to 20 digits, if their number fits.
pub fn parse_decimal(digits: &[u8]) -> Option<u64> {
    let is_plain = digits.len() <= 20 && digits.iter().all(u8::is_ascii_digit);
    str::from_utf8(digits)
        .ok()
        .filter(|_| is_plain)?
        .parse()
        .ok()
}

pub fn decimal(number: u64) -> Vec<u8> {
    number.to_string().into_bytes()
}
