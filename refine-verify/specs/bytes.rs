//! The buffers of the bytes crate, each seen as the sequence of its bytes.

use refine::prelude::*;

#[foreign(versions = "1")]
use bytes as _;

#[cfg(contracts)]
pub mod contracts {
    use bytes::{Buf, BufMut, Bytes, BytesMut};
    use refine::prelude::*;
    use std::ops::{Deref, DerefMut, Range, RangeFrom, RangeTo};

    // Not `total`, as `from_owner` lets it own a value with any destructor.
    #[foreign(view = Seq<Int>, value)]
    type Frozen = Bytes;

    // Not a `value`, as its capacity tells it from its clone.
    #[foreign(view = Seq<Int>, total)]
    type Growing = BytesMut;

    macro_rules! of_both {
        ($module:ident, $Buffer:ty, $($shortening:tt)*) => {
            pub mod $module {
                use super::*;

                #[foreign(total, consumes, local)]
                #[ensures(view(result).is_empty())]
                pub fn new() -> $Buffer {
                    <$Buffer>::new()
                }

                #[foreign(total, consumes, local)]
                #[ensures(view(result).is_empty())]
                pub fn default() -> $Buffer {
                    <$Buffer>::default()
                }

                #[foreign(pure)]
                #[ensures(result == view(buffer).len() && result <= isize::MAX)]
                pub fn len(buffer: &$Buffer) -> usize {
                    buffer.len()
                }

                #[foreign(pure)]
                #[ensures(result == view(buffer).len() && result <= isize::MAX)]
                pub fn remaining(buffer: &$Buffer) -> usize {
                    buffer.remaining()
                }

                #[foreign(pure)]
                #[ensures(result == view(buffer).is_empty())]
                pub fn is_empty(buffer: &$Buffer) -> bool {
                    buffer.is_empty()
                }

                #[foreign(pure)]
                #[ensures(result == !view(buffer).is_empty())]
                pub fn has_remaining(buffer: &$Buffer) -> bool {
                    buffer.has_remaining()
                }

                /// On a `&mut`, method resolution finds the `impl` of `Buf` for references first.
                pub mod lent {
                    use super::*;

                    #[foreign(total, consumes, local)]
                    #[ensures(result == view(buffer).len() && result <= isize::MAX)]
                    pub fn remaining(buffer: &&mut $Buffer) -> usize {
                        buffer.remaining()
                    }

                    #[foreign(total, consumes, local)]
                    #[ensures(result == !view(buffer).is_empty())]
                    pub fn has_remaining(buffer: &&mut $Buffer) -> bool {
                        buffer.has_remaining()
                    }
                }

                #[foreign(pure)]
                #[ensures(result == buffer)]
                pub fn deref(buffer: &$Buffer) -> &[u8] {
                    buffer.deref()
                }

                #[foreign(pure)]
                #[ensures(result == buffer)]
                pub fn as_ref(buffer: &$Buffer) -> &[u8] {
                    buffer.as_ref()
                }

                #[foreign(pure)]
                #[ensures(result == buffer)]
                pub fn chunk(buffer: &$Buffer) -> &[u8] {
                    buffer.chunk()
                }

                #[foreign(total, consumes, local)]
                #[requires(count <= view(buffer).len())]
                #[ensures(buffer == old(buffer).slice(count..old(buffer).len()))]
                pub fn advance(buffer: &mut $Buffer, count: usize) {
                    buffer.advance(count)
                }

                #[foreign(total, consumes, local)]
                #[requires(at <= view(buffer).len())]
                #[ensures(result == old(buffer).slice(0..at))]
                #[ensures(buffer == old(buffer).slice(at..old(buffer).len()))]
                pub fn split_to(buffer: &mut $Buffer, at: usize) -> $Buffer {
                    buffer.split_to(at)
                }

                #[foreign(total, consumes, local)]
                #[requires(len <= view(buffer).len())]
                #[ensures(result == old(buffer).slice(0..len))]
                #[ensures(buffer == old(buffer).slice(len..old(buffer).len()))]
                pub fn copy_to_bytes(buffer: &mut $Buffer, len: usize) -> Bytes {
                    buffer.copy_to_bytes(len)
                }

                #[foreign($($shortening)*)]
                #[ensures(buffer == old(buffer).slice(0..len.min(old(buffer).len())))]
                pub fn truncate(buffer: &mut $Buffer, len: usize) {
                    buffer.truncate(len)
                }

                #[foreign($($shortening)*)]
                #[ensures(view(buffer).is_empty())]
                pub fn clear(buffer: &mut $Buffer) {
                    buffer.clear()
                }

                #[foreign(total, consumes, local)]
                #[requires(1 <= view(buffer).len())]
                #[ensures(result == old(buffer)[0])]
                #[ensures(buffer == old(buffer).slice(1..old(buffer).len()))]
                pub fn get_u8(buffer: &mut $Buffer) -> u8 {
                    buffer.get_u8()
                }

                #[foreign(total, consumes, local)]
                #[requires(2 <= view(buffer).len())]
                #[ensures(result == old(buffer)[0] * 0x100 + old(buffer)[1])]
                #[ensures(buffer == old(buffer).slice(2..old(buffer).len()))]
                pub fn get_u16(buffer: &mut $Buffer) -> u16 {
                    buffer.get_u16()
                }

                #[foreign(total, consumes, local)]
                #[requires(4 <= view(buffer).len())]
                #[ensures(result == ((old(buffer)[0] * 0x100 + old(buffer)[1]) * 0x100 + old(buffer)[2]) * 0x100 + old(buffer)[3])]
                #[ensures(buffer == old(buffer).slice(4..old(buffer).len()))]
                pub fn get_u32(buffer: &mut $Buffer) -> u32 {
                    buffer.get_u32()
                }
            }
        };
    }

    // Emptying a `Bytes` may drop its owner.
    of_both!(any_frozen, Bytes, consumes);
    of_both!(any_growing, BytesMut, total, consumes, local);

    macro_rules! conversions {
        ($($module:ident: $From:ty => $To:ty;)*) => {$(
            pub mod $module {
                use super::*;

                #[foreign(total, consumes, local)]
                #[ensures(result == source)]
                pub fn from(source: $From) -> $To {
                    <$To>::from(source)
                }

                #[foreign(total, consumes, local)]
                #[ensures(result == source)]
                pub fn into(source: $From) -> $To {
                    source.into()
                }
            }
        )*};
    }

    conversions! {
        of_static: &'static [u8] => Bytes;
        of_vec: Vec<u8> => Bytes;
        of_growing: BytesMut => Bytes;
        of_slice: &[u8] => BytesMut;
    }

    // Specs cannot speak of the bytes of a text.
    #[foreign(total, consumes, local)]
    fn from_text() {
        <Bytes as From<&'static str>>::from;
        <Bytes as From<String>>::from;
        <BytesMut as From<&str>>::from;
    }

    pub mod frozen {
        use super::*;

        #[foreign(total, consumes, local)]
        #[ensures(result == items)]
        pub fn from_static(items: &'static [u8]) -> Bytes {
            Bytes::from_static(items)
        }

        #[foreign(total, consumes, local)]
        #[ensures(result == items)]
        pub fn copy_from_slice(items: &[u8]) -> Bytes {
            Bytes::copy_from_slice(items)
        }

        #[foreign(total, consumes, local)]
        #[requires(at <= view(buffer).len())]
        #[ensures(buffer == old(buffer).slice(0..at))]
        #[ensures(result == old(buffer).slice(at..old(buffer).len()))]
        pub fn split_off(buffer: &mut Bytes, at: usize) -> Bytes {
            buffer.split_off(at)
        }

        #[foreign(total, consumes, local)]
        #[requires(range.start <= range.end && range.end <= view(buffer).len())]
        #[ensures(result == view(buffer).slice(range.start..range.end))]
        pub fn slice(buffer: &Bytes, range: Range<usize>) -> Bytes {
            buffer.slice(range)
        }
    }

    pub mod prefix {
        use super::*;

        #[foreign(total, consumes, local)]
        #[requires(range.end <= view(buffer).len())]
        #[ensures(result == view(buffer).slice(0..range.end))]
        pub fn slice(buffer: &Bytes, range: RangeTo<usize>) -> Bytes {
            buffer.slice(range)
        }
    }

    pub mod suffix {
        use super::*;

        #[foreign(total, consumes, local)]
        #[requires(range.start <= view(buffer).len())]
        #[ensures(result == view(buffer).slice(range.start..view(buffer).len()))]
        pub fn slice(buffer: &Bytes, range: RangeFrom<usize>) -> Bytes {
            buffer.slice(range)
        }
    }

    /// As with `Vec`, running out of memory is not counted as a panic.
    pub mod growing {
        use super::*;

        #[foreign(pure)]
        #[ensures(view(buffer).len() <= result && result <= isize::MAX)]
        pub fn capacity(buffer: &BytesMut) -> usize {
            buffer.capacity()
        }

        #[foreign(total, consumes, local)]
        #[requires(capacity <= isize::MAX)]
        #[ensures(view(result).is_empty() && capacity <= result.capacity())]
        pub fn with_capacity(capacity: usize) -> BytesMut {
            BytesMut::with_capacity(capacity)
        }

                #[foreign(consumes, local)]

        #[ensures(buffer == old(buffer) && view(buffer).len() + additional <= buffer.capacity())]
        pub fn reserve(buffer: &mut BytesMut, additional: usize) {
            buffer.reserve(additional)
        }

        #[foreign(total, consumes, local)]
        #[ensures(result == buffer)]
        pub fn clone(buffer: &BytesMut) -> BytesMut {
            buffer.clone()
        }

        #[foreign(pure)]
        #[ensures(result == (buffer == other))]
        pub fn eq(buffer: &BytesMut, other: &BytesMut) -> bool {
            buffer.eq(other)
        }

        #[foreign(total, consumes, local)]
        #[ensures(result == old(buffer))]
        pub fn deref_mut(buffer: &mut BytesMut) -> &mut [u8] {
            buffer.deref_mut()
        }

        #[foreign(total, consumes, local)]
        #[ensures(result == buffer)]
        pub fn freeze(buffer: BytesMut) -> Bytes {
            buffer.freeze()
        }

        #[foreign(total, consumes, local)]
        #[ensures(result == old(buffer) && view(buffer).is_empty())]
        pub fn split(buffer: &mut BytesMut) -> BytesMut {
            buffer.split()
        }

        /// Unlike that of `Bytes`, it can split the spare capacity.
        #[foreign(total, consumes, local)]
        #[requires(at <= view(buffer).len() || at <= buffer.capacity())]
        #[ensures(buffer == old(buffer).slice(0..at.min(old(buffer).len())))]
        #[ensures(result == old(buffer).slice(at.min(old(buffer).len())..old(buffer).len()))]
        pub fn split_off(buffer: &mut BytesMut, at: usize) -> BytesMut {
            buffer.split_off(at)
        }

        #[foreign(total, consumes, local)]
        #[ensures(buffer == old(buffer) + other)]
        pub fn unsplit(buffer: &mut BytesMut, other: BytesMut) {
            buffer.unsplit(other)
        }

        #[foreign(total, consumes, local)]
        #[ensures(buffer == old(buffer) + items)]
        pub fn extend_from_slice(buffer: &mut BytesMut, items: &[u8]) {
            buffer.extend_from_slice(items)
        }

        #[foreign(total, consumes, local)]
        #[ensures(buffer == old(buffer) + items)]
        pub fn put_slice(buffer: &mut BytesMut, items: &[u8]) {
            buffer.put_slice(items)
        }

        #[foreign(total, consumes, local)]
        #[ensures(buffer == old(buffer) + [n])]
        pub fn put_u8(buffer: &mut BytesMut, n: u8) {
            buffer.put_u8(n)
        }

        #[foreign(total, consumes, local)]
        #[ensures(buffer == old(buffer) + [n / 0x100, n % 0x100])]
        pub fn put_u16(buffer: &mut BytesMut, n: u16) {
            buffer.put_u16(n)
        }

        #[foreign(total, consumes, local)]
        #[ensures(buffer == old(buffer) + [n / 0x100_0000, n / 0x1_0000 % 0x100, n / 0x100 % 0x100, n % 0x100])]
        pub fn put_u32(buffer: &mut BytesMut, n: u32) {
            buffer.put_u32(n)
        }
    }
}
