//! Showing the stripe, and masking it.

use std::ops::RangeInclusive;

use ifd_kiosk_api::fields::stripe;
use ifd_kiosk_api::{Operation, Track};
use ifd_kiosk_client::Reply;
use serde_json::Value;

use crate::output::table;
use crate::render;

/// The lengths that a bank card's number can have.
const NUMBER_DIGITS: RangeInclusive<usize> = 12..=19;
const SHOWN_DIGITS: usize = 4;

/// The reply with every track masked, and any field that a newer driver has added.
pub fn mask(reply: &Reply) -> Reply {
    let is_decoded = reply.operation() == Operation::Stripe;
    let masked = |name: &str, value: &str| match stripe::DATA.member_in(name) {
        Some(track) if is_decoded && track == Track::Iso1.name() => mask_bank_track(value, "B", '^'),
        Some(track) if is_decoded && track == Track::Iso2.name() => mask_bank_track(value, "", '='),
        None if stripe::STATUS.member_in(name).or(stripe::DETAIL.member_in(name)).is_some() => value.to_owned(),
        _ => stars(value),
    };
    Reply::new(reply.operation(), reply.iter().map(|(name, value)| (name, masked(name, value))))
}

/// Leaves the end of the number of a track in the form of ISO 7813, and nothing of any other.
fn mask_bank_track(track: &str, format_code: &str, separator: char) -> String {
    let is_number = |text: &str| NUMBER_DIGITS.contains(&text.len()) && text.bytes().all(|c| c.is_ascii_digit());
    match track.strip_prefix(format_code).and_then(|rest| rest.split_once(separator)) {
        Some((number, rest)) if is_number(number) => {
            let (hidden, shown) = number.split_at(number.len() - SHOWN_DIGITS);
            format!("{format_code}{}{shown}{separator}{}", stars(hidden), stars(rest))
        }
        _ => stars(track),
    }
}

/// A star for each character, where `\xNN` is one.
fn stars(text: &str) -> String {
    "*".repeat(text.len().saturating_sub(text.matches('\\').count() * "xNN".len()))
}

/// A line for each track: its data, or why there is none.
pub fn to_text(reply: &Reply) -> String {
    let row = |track, status: &str| {
        let text = match (reply.get(stripe::DATA.of(track)), reply.get(stripe::DETAIL.of(track))) {
            (Some(data), _) => data.to_owned(),
            (None, Some(detail)) => format!("({status}: {detail})"),
            (None, None) => format!("({status})"),
        };
        (track, text)
    };
    let rows: Vec<_> =
        reply.iter().filter_map(|(name, status)| Some(row(stripe::STATUS.member_in(name)?, status))).collect();
    table(rows.iter().map(|(track, text)| (*track, text.as_str())))
}

pub fn to_json(reply: &Reply, masked: bool) -> Value {
    let mut object = render::to_json(reply);
    object["masked"] = masked.into();
    object
}

#[cfg(test)]
mod tests {
    use super::*;

    fn masked(operation: Operation, field: &str) -> String {
        mask(&Reply::parse(operation, field.as_bytes())).iter().next().unwrap().1.to_owned()
    }

    #[test]
    fn only_the_end_of_a_bank_card_number_shows() {
        for (field, shown) in [
            ("track1.data=B4012888888881881^DOE/J^3012", "B************1881^**********"),
            ("track2.data=4012888888881881=3012101", "************1881=*******"),
            ("track2.data=4012888888881881", "****************"),
            ("track2.data=1234=4012888888881881", "*********************"),
            ("track1.data=B4012 8888 8888 1881^DOE", "************************"),
            ("track3.data=014012888888881881=1", "********************"),
            ("jis2.data=a\\x1Bb", "***"),
            ("track2.newer=4012", "****"),
            ("track2.status=ok", "ok"),
        ] {
            assert_eq!(masked(Operation::Stripe, field), shown);
        }
        assert_eq!(masked(Operation::StripeBits, "track2.data=D0A1"), "****");
    }
}
