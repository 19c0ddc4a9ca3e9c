//! What a UART makes of bytes that were sent at another speed.

/// Samples the waveform of `bytes`, sent at `sent` baud, as a receiver at `heard` baud does: it waits for the line to
/// fall and reads the middle of each bit. A slow receiver gets few bytes or none, and a fast one many.
pub fn mishear(bytes: &[u8], bits_per_byte: u32, sent: u32, heard: u32) -> Vec<u8> {
    if sent == 0 || heard == 0 {
        return Vec::new();
    }
    let wave: Vec<bool> = bytes.iter().flat_map(|&byte| levels(byte, bits_per_byte)).collect();
    let level = |bit: usize| wave.get(bit).copied().unwrap_or(true);
    let mut received = Vec::new();
    let mut edge = 0;
    while edge < wave.len() {
        if level(edge) || (edge > 0 && !level(edge - 1)) {
            edge += 1;
            continue;
        }
        let middle = |bit: u32| edge + (u64::from(2 * bit + 1) * u64::from(sent) / (2 * u64::from(heard))) as usize;
        if level(middle(0)) {
            edge += 1;
            continue;
        }
        received.push((0..8).fold(0, |byte, bit| byte | (u8::from(level(middle(bit + 1))) << bit)));
        edge = middle(bits_per_byte - 1) + 1;
    }
    received
}

/// Start bit, data from the lowest bit, even parity if there is room for it, stop bit.
fn levels(byte: u8, bits_per_byte: u32) -> impl Iterator<Item = bool> {
    (0..bits_per_byte).map(move |bit| match bit {
        0 => false,
        1..=8 => (byte >> (bit - 1)) & 1 == 1,
        _ => bit == bits_per_byte - 1 || byte.count_ones() % 2 == 1,
    })
}

#[cfg(test)]
mod tests {
    use super::mishear;

    #[test]
    fn the_right_speed_hears_every_byte() {
        let bytes: Vec<u8> = (0..=255).collect();
        assert_eq!(mishear(&bytes, 10, 9600, 9600), bytes);
        assert_eq!(mishear(&bytes, 11, 38400, 38400), bytes);
    }

    #[test]
    fn a_fast_receiver_hears_garbage_and_a_slow_one_may_hear_nothing() {
        assert_eq!(mishear(&[0x06], 10, 9600, 38400), [0x80, 0x00]);
        assert_eq!(mishear(&[0x06], 10, 115_200, 1200), b"");
    }
}
