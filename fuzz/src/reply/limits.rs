//! What every call and its result must keep to.

use std::time::Duration;

use ifd_kiosk_api::DateTime;

/// No call sends more commands than the longest chain takes, with a query before each.
pub const MOST_COMMANDS: usize = 3000;
/// No command is awaited for longer than the longest limit that a reader can have of its own.
pub const LONGEST_WAIT: Duration = Duration::from_secs(450);
/// The most that is kept of any text of a reader's.
pub const LONGEST_TEXT: usize = ifd_kiosk_readers::wire::MAX_FRAME;
/// Stands for what must reach the card at most once, and no message: part of an APDU, a code or a key.
pub const SECRET: &[u8; 6] = b"s3cr3t";

pub fn assert_real(time: DateTime) {
    let last_day = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][usize::from(time.month) - 1];
    assert!((1..=last_day).contains(&time.day) && time.hour < 24 && time.minute < 60 && time.second < 60);
    assert!((time.month, time.day) != (2, 29) || time.year % 4 == 0);
}
