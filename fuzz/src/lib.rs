//! What the fuzz targets check. Each module's `check` takes any bytes, and panics if a property does not hold.
//!
//! It is built only for `make fuzz`, and for the unit tests, which run every check on seeded inputs.
#![cfg(any(test, feature = "targets"))]

pub mod apdu;
pub mod atr;
pub mod control;
pub mod device;
pub mod frame;
mod input;
pub mod reply;
pub mod trace;

/// Fails unless `text` is fit for one line of a log.
fn assert_one_line(text: &str, longest: usize) {
    assert!(!text.contains(char::is_control), "a control character in {text:?}");
    assert!(text.len() <= longest, "a line of {} bytes", text.len());
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// Small numbers are the likeliest to be a length that fits.
    fn bytes(longest: usize) -> impl Strategy<Value = Vec<u8>> {
        prop::collection::vec(prop_oneof![0..8u8, any::<u8>()], 0..longest)
    }

    macro_rules! seeded {
        ($($target:ident: $longest:literal),*) => {
            proptest! {
                #![proptest_config(ProptestConfig {
                    rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
                })]

                $(#[test]
                fn $target(bytes in bytes($longest)) {
                    super::$target::check(&bytes);
                })*
            }
        };
    }

    seeded!(apdu: 24, atr: 40, control: 12, device: 16, frame: 64, reply: 400, trace: 16);

    #[test]
    fn the_lowest_amount_is_no_change_of_a_value() {
        for command in [&b"\xD4\0\x04\x04\0\0\0\x80"[..], b"\xD8\0\x04\x04\0\0\0\x80", b"\xD7\0\x04\x05\x01\x80\0\0\0"]
        {
            super::apdu::check(&[b"\xFF", command].concat());
        }
    }

    #[test]
    fn a_complaint_about_settings_is_one_short_line() {
        for text in [
            "\x01".repeat(600),
            format!("raw = {}", "x".repeat(4000)),
            "a\x1B = {".into(),
            "v2bf:/p:\x07=1:\x07=2".into(),
        ] {
            super::device::check(format!("\0\0{text}").as_bytes());
        }
    }
}
