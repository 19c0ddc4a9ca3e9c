//! Making values of a fuzzer's bytes.

/// The bytes that are still unused. Once they run out, it gives zeros and empty slices.
pub struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn take(&mut self, count: usize) -> &'a [u8] {
        let (taken, rest) = self.0.split_at(count.min(self.0.len()));
        self.0 = rest;
        taken
    }

    pub fn byte(&mut self) -> u8 {
        self.take(1).first().copied().unwrap_or(0)
    }

    pub fn flag(&mut self) -> bool {
        self.byte() & 1 == 1
    }

    /// A number below `limit`, from one byte if that is enough.
    pub fn below(&mut self, limit: usize) -> usize {
        let low = usize::from(self.byte());
        (if limit > 256 { low + 256 * usize::from(self.byte()) } else { low }) % limit
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Fewer than `limit` bytes.
    pub fn some(&mut self, limit: usize) -> &'a [u8] {
        let count = self.below(limit);
        self.take(count)
    }

    /// The rest as text. ASCII stands for itself, FF has the next byte stand for itself, and any other byte stands
    /// for one of `words`, which a fuzzer would be slow to find.
    pub fn text(&mut self, words: &[impl AsRef<str>]) -> Vec<u8> {
        let mut text = Vec::new();
        while !self.is_empty() {
            match self.byte() {
                0xFF => text.push(self.byte()),
                byte @ 0x80.. => text.extend(words[usize::from(byte - 0x80) % words.len()].as_ref().bytes()),
                byte => text.push(byte),
            }
        }
        text
    }
}
