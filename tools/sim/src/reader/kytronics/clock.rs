//! The battery-backed clock (2.1), which runs from 2000 to 2099.

use crate::world::Time;

const DAY: u64 = 86_400;
const CENTURY: u64 = 36_525 * DAY;
const HIGH_YEAR: u8 = 0x20;

/// What the clock read, in seconds since 2000, at a moment.
pub struct Clock {
    seconds: u64,
    at: Time,
}

impl Clock {
    /// A clock that reads the start of 2000 now.
    pub fn new(now: Time) -> Self {
        Self { seconds: 0, at: now }
    }

    /// A clock set to seven BCD bytes, if they are a real date and time.
    pub fn set(bcd: [u8; 7], now: Time) -> Option<Self> {
        let [_, year, month, day, hour, minute, second] = bcd.map(from_bcd);
        let (year, month, day, hour, minute, second) = (year?, month?, day?, hour?, minute?, second?);
        let real_date = (1..=12).contains(&month) && (1..=days_in(year, month)).contains(&day);
        if bcd[0] != HIGH_YEAR || !real_date || hour > 23 || minute > 59 || second > 59 {
            return None;
        }
        let days: u64 = months().take_while(|&earlier| earlier < (year, month)).map(|(y, m)| days_in(y, m)).sum();
        Some(Self { seconds: (days + day - 1) * DAY + hour * 3600 + minute * 60 + second, at: now })
    }

    pub fn read(&self, now: Time) -> [u8; 7] {
        let seconds = (self.seconds + now.saturating_sub(self.at).as_secs()) % CENTURY;
        let mut days = seconds / DAY;
        let (year, month) = months()
            .find(|&(year, month)| days.checked_sub(days_in(year, month)).map(|left| days = left).is_none())
            .unwrap_or_default();
        [20, year, month, days + 1, seconds % DAY / 3600, seconds % 3600 / 60, seconds % 60].map(to_bcd)
    }
}

fn months() -> impl Iterator<Item = (u64, u64)> {
    (0..100).flat_map(|year| (1..=12).map(move |month| (year, month)))
}

fn days_in(year: u64, month: u64) -> u64 {
    match month {
        2 => 28 + u64::from(year % 4 == 0),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

fn from_bcd(byte: u8) -> Option<u64> {
    let (tens, units) = (byte >> 4, byte & 0x0F);
    (tens < 10 && units < 10).then(|| u64::from(tens * 10 + units))
}

fn to_bcd(number: u64) -> u8 {
    (number / 10 * 16 + number % 10) as u8
}
