#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ifd_kiosk_fuzz::device::check(bytes));
