use super::card;
use crate::card::{Card, Length, Track, TrackFault};

fn bits(description: &str, track: Track) -> String {
    let bits: Vec<u8> = card(description).stripe.bits(track).into_iter().map(|bit| b'0' + u8::from(bit)).collect();
    String::from_utf8(bits.chunks(track.character_bits()).collect::<Vec<_>>().join(&b' ')).unwrap()
}

#[test]
fn a_description_gives_the_parts() {
    let both = card("EMV+mifare1k,length=long");
    assert!(both.contact.is_some() && both.contactless.is_some() && !both.stripe.is_blank());
    assert_eq!(both.length, Length::Long);
    let blank = card("blank");
    assert!(blank.contact.is_none() && blank.contactless.is_none() && blank.stripe.is_blank());
}

#[test]
fn a_bad_description_says_what_is_wrong() {
    for (description, problem) in [
        ("", "there is no part ``; the parts are t0,"),
        ("24c03", "there is no part `24c03`"),
        ("t0+sle4442", "one contact chip"),
        ("t0,pin", "`pin` is not KEY=VALUE"),
        ("t0,pin=12", "pin=12: expected 4 to 12 digits"),
        ("t0,id=a,id=b", "`id` is given twice"),
        ("sle4432,code=FFFFFF", "no option `code`; it has length,"),
        ("sle4442,tries=4", "from 0 to 3"),
        ("mifare1k,uid=é1", "4 or 7 bytes in hex"),
        ("vpcd:0", "from 1 to 65535"),
        ("stripe,track2=12A", "cannot hold `A`"),
        ("stripe,track1=A?", "cannot hold `?`"),
        ("stripe,jis2=%1", "two hex digits"),
        (&format!("stripe,track2={:038}", 0), "holds 37 characters, not 38"),
    ] {
        let error = description.parse::<Card>().unwrap_err().to_string();
        assert!(error.contains(problem), "{error}");
    }
}

#[test]
fn tracks_are_good_or_bad_one_by_one() {
    let stripe = card("t1,track2=bad,jis2=a%1B%2C").stripe;
    assert!(stripe.read(Track::Iso1).unwrap().starts_with(b"B4761739001010010^"));
    assert_eq!(stripe.read(Track::Iso2), Err(TrackFault::Parity));
    assert_eq!(stripe.read(Track::Iso3), Err(TrackFault::Blank));
    assert_eq!(stripe.read(Track::Jis2), Ok(&b"a\x1B,"[..]));
    let stripe = card("stripe,track1=blank,track2=empty,track3=good,jis2=good").stripe;
    assert_eq!(Track::ALL.map(|track| stripe.read(track).map(<[u8]>::len).ok()), [None, Some(0), Some(59), Some(69)]);
}

#[test]
fn bits_follow_each_code() {
    assert_eq!(bits("blank,track1=A", Track::Iso1), "1010001 1000011 1111100 1101110");
    assert_eq!(bits("blank,track2=1", Track::Iso2), "11010 10000 11111 10101");
    assert_eq!(bits("blank,jis2=A", Track::Jis2), "11111111 10000010 11111111 10000010");
}

#[test]
fn faults_show_in_the_bits() {
    let track = |state: &str| bits(&format!("stripe,track2={state}"), Track::Iso2);
    let good = track("good");
    let even = |bits: &str| bits.split(' ').filter(|character| character.matches('1').count() % 2 == 0).count();
    assert_eq!((even(&good), even(&track("parity")), even(&track("lrc"))), (0, 1, 0));
    assert_eq!(track("lrc")[..good.len() - 5], good[..good.len() - 5]);
    assert_ne!(track("lrc"), good);
    assert!(!track("nostart").starts_with("11010") && !track("noend").contains("11111"));
}
