//! Magnetic tracks, kept as the bits that a head would see (ISO 7811-2, JIS X 6302).

/// One of the tracks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Track {
    Iso1,
    Iso2,
    Iso3,
    Jis2,
}

/// Why a track gives no text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TrackFault {
    /// Nothing is recorded.
    Blank,
    NoStartSentinel,
    NoEndSentinel,
    Parity,
    Lrc,
}

/// How a track turns characters into bits.
struct Code {
    width: u32,
    /// The ASCII value of code 0.
    base: u8,
    start: u8,
    end: u8,
    odd_parity: bool,
    /// Characters between the sentinels.
    capacity: usize,
}

impl Track {
    pub const ALL: [Self; 4] = [Self::Iso1, Self::Iso2, Self::Iso3, Self::Jis2];

    /// Bits in a character, its parity included.
    pub fn character_bits(self) -> usize {
        self.code().width as usize + 1
    }

    /// The start and the end sentinel, as ASCII.
    pub fn sentinels(self) -> (u8, u8) {
        (self.code().start, self.code().end)
    }

    fn code(self) -> Code {
        let numeric = Code { width: 4, base: b'0', start: b';', end: b'?', odd_parity: true, capacity: 37 };
        match self {
            Self::Iso1 => Code { width: 6, base: b' ', start: b'%', capacity: 76, ..numeric },
            Self::Iso2 => numeric,
            Self::Iso3 => Code { capacity: 104, ..numeric },
            Self::Jis2 => Code { width: 7, base: 0, start: 0x7F, end: 0x7F, odd_parity: false, capacity: 69 },
        }
    }
}

impl Code {
    fn holds(&self, character: u8) -> bool {
        character.checked_sub(self.base).is_some_and(|value| value >> self.width == 0) && character != self.end
    }

    /// Lowest bit first, then parity.
    fn bits(&self, value: u8) -> impl Iterator<Item = bool> + use<> {
        let parity = (value.count_ones() % 2 == 0) == self.odd_parity;
        (0..self.width).map(move |bit| (value >> bit) & 1 == 1).chain([parity])
    }
}

#[derive(Clone, Debug)]
struct Recording {
    text: Vec<u8>,
    fault: Option<TrackFault>,
}

/// The four tracks of a card.
#[derive(Clone, Debug, Default)]
pub struct Stripe([Option<Recording>; 4]);

impl Stripe {
    /// The ASCII text between the sentinels, which may be empty.
    pub fn read(&self, track: Track) -> Result<&[u8], TrackFault> {
        let recording = self.0[track as usize].as_ref().ok_or(TrackFault::Blank)?;
        recording.fault.map_or(Ok(&recording.text), Err)
    }

    /// Whether a head would sense no flux on any track.
    pub fn is_blank(&self) -> bool {
        self.0.iter().all(Option::is_none)
    }

    /// The bits from the start sentinel to the LRC with the track's fault in them, without the clocking zeros on
    /// either side. A blank track has none.
    pub fn bits(&self, track: Track) -> Vec<bool> {
        let Some(Recording { text, fault }) = &self.0[track as usize] else { return Vec::new() };
        let code = track.code();
        let start = (*fault != Some(TrackFault::NoStartSentinel)).then_some(&code.start);
        let end = (*fault != Some(TrackFault::NoEndSentinel)).then_some(&code.end);
        let mut values: Vec<u8> = start.into_iter().chain(text).chain(end).map(|ascii| ascii - code.base).collect();
        if end.is_some() {
            values.push(super::checksum::xor(&values) ^ u8::from(*fault == Some(TrackFault::Lrc)));
        }
        let mut bits: Vec<bool> = values.into_iter().flat_map(|value| code.bits(value)).collect();
        if *fault == Some(TrackFault::Parity) {
            bits[2 * track.character_bits() - 1] ^= true;
        }
        bits
    }

    /// Records a good track, or says why the text does not fit it.
    pub(super) fn record(&mut self, track: Track, text: &[u8]) -> Result<(), String> {
        let code = track.code();
        if let Some(character) = text.iter().find(|&&character| !code.holds(character)) {
            return Err(format!("this track cannot hold `{}`", character.escape_ascii()));
        }
        if text.len() > code.capacity {
            return Err(format!("this track holds {} characters, not {}", code.capacity, text.len()));
        }
        self.0[track as usize] = Some(Recording { text: text.to_vec(), fault: None });
        Ok(())
    }

    /// Damages a track that has been recorded.
    pub(super) fn spoil(&mut self, track: Track, fault: TrackFault) {
        match (&mut self.0[track as usize], fault) {
            (Some(recording), fault) if fault != TrackFault::Blank => recording.fault = Some(fault),
            (recording, _) => *recording = None,
        }
    }
}
