//! Streams of bits, lowest first, in which small numbers are short.

/// Appends bits to bytes.
#[derive(Default)]
pub(super) struct Writer {
    bytes: Vec<u8>,
    /// How many bits have been written.
    length: usize,
}

impl Writer {
    pub fn bits(&mut self, value: u64, count: u32) {
        for bit in 0..count {
            self.bytes.resize(self.length / 8 + 1, 0);
            self.bytes[self.length / 8] |= ((value >> bit & 1) as u8) << (self.length % 8);
            self.length += 1;
        }
    }

    /// The exponential Golomb code: one bit for a number under 2^`order`, then `order` more, and two for each doubling.
    pub fn number(&mut self, value: u32, order: u32) {
        let high = (u64::from(value) >> order) + 1;
        self.bits(1 << high.ilog2(), high.ilog2() + 1);
        self.bits(high, high.ilog2());
        self.bits(value.into(), order);
    }

    /// Numbers that rise strictly: their count, the order that makes them shortest, and the gaps between them.
    pub fn rising(&mut self, values: &[u32]) {
        self.number(values.len() as u32, COUNT_ORDER);
        let Some(&first) = values.first() else { return };
        let gaps = || std::iter::once(first).chain(values.windows(2).map(|pair| pair[1] - pair[0] - 1));
        let length =
            |order: &u32| gaps().map(|gap| u64::from(2 * ((u64::from(gap) >> order) + 1).ilog2() + order)).sum::<u64>();
        let order = (0..1 << ORDER_BITS).min_by_key(length).expect("there are orders");
        self.bits(order.into(), ORDER_BITS);
        gaps().for_each(|gap| self.number(gap, order));
    }

    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }
}

/// Lists of differences between neighbours mostly have a few to a few dozen entries.
const COUNT_ORDER: u32 = 2;
const ORDER_BITS: u32 = 3;

/// Reads what a [`Writer`] wrote. Each method gives `None` where the bits end or make no sense.
pub(super) struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn bits(&mut self, count: u32) -> Option<u64> {
        (0..count).try_fold(0, |value, bit| {
            let byte = self.bytes.get(self.position / 8)? >> (self.position % 8);
            self.position += 1;
            Some(value | u64::from(byte & 1) << bit)
        })
    }

    pub fn number(&mut self, order: u32) -> Option<u32> {
        let doublings = (0..=u32::BITS).find(|_| self.bits(1) == Some(1))?;
        let high = (1 << doublings | self.bits(doublings)?) - 1;
        u32::try_from(high << order | self.bits(order)?).ok()
    }

    pub fn rising(&mut self) -> Option<Vec<u32>> {
        let count = self.number(COUNT_ORDER)?;
        let order = if count == 0 { 0 } else { self.bits(ORDER_BITS)? as u32 };
        let mut least = 0;
        let next = |_| {
            let value = u32::try_from(least + u64::from(self.number(order)?)).ok()?;
            least = u64::from(value) + 1;
            Some(value)
        };
        (0..count).map(next).collect()
    }
}
