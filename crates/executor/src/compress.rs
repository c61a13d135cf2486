//! Compresses a script on its way to a file, and unpacks one that was.

use std::io::{self, IoSlice, Read, Write};
use std::path::Path;

/// Output moves in multiples of this. What a compressor makes of it then does not depend on the
/// threads, and a file takes it in large pages.
const BLOCK: usize = 1 << 17;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Compression {
    None,
    Gzip,
    Zstd,
}

/// A buffered writer. Its output is whole only after [`Encoder::finish`].
pub struct Encoder<W: Write> {
    block: Vec<u8>,
    stream: Stream<W>,
}

enum Stream<W: Write> {
    Plain(W),
    Gzip(flate2::write::GzEncoder<W>),
    Zstd(zstd::Encoder<'static, W>),
}

impl Compression {
    pub fn of_name(path: &Path) -> Self {
        match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "gz" => Self::Gzip,
            Some(extension) if extension == "zst" => Self::Zstd,
            _ => Self::None,
        }
    }

    /// What a file's name ends in.
    pub fn suffix(self) -> &'static str {
        match self {
            Self::None => "",
            Self::Gzip => ".gz",
            Self::Zstd => ".zst",
        }
    }

    pub fn encoder<W: Write>(self, out: W) -> io::Result<Encoder<W>> {
        let stream = match self {
            Self::None => Stream::Plain(out),
            Self::Gzip => Stream::Gzip(flate2::write::GzEncoder::new(out, flate2::Compression::new(2))),
            Self::Zstd => {
                let mut encoder = zstd::Encoder::new(out, 1)?;
                encoder.include_checksum(true)?;
                Stream::Zstd(encoder)
            }
        };
        Ok(Encoder { block: Vec::with_capacity(BLOCK), stream })
    }
}

/// The bytes that a file stands for, which are its own unless it starts as gzip or zstd does.
pub fn unpack(bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    let mut unpacked = Vec::new();
    match bytes[..] {
        [0x1f, 0x8b, ..] => flate2::bufread::MultiGzDecoder::new(&bytes[..]).read_to_end(&mut unpacked)?,
        [0x28, 0xb5, 0x2f, 0xfd, ..] => zstd::Decoder::with_buffer(&bytes[..])?.read_to_end(&mut unpacked)?,
        _ => return Ok(bytes),
    };
    Ok(unpacked)
}

impl<W: Write> Encoder<W> {
    pub fn finish(mut self) -> io::Result<W> {
        self.write_block()?;
        let mut out = match self.stream {
            Stream::Plain(out) => out,
            Stream::Gzip(encoder) => encoder.finish()?,
            Stream::Zstd(encoder) => encoder.finish()?,
        };
        out.flush().map(|()| out)
    }

    fn write_block(&mut self) -> io::Result<()> {
        let result = match &mut self.stream {
            Stream::Plain(out) => out.write_all(&self.block),
            Stream::Gzip(encoder) => encoder.write_all(&self.block),
            Stream::Zstd(encoder) => encoder.write_all(&self.block),
        };
        self.block.clear();
        result
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let held = self.block.len();
        if let Stream::Plain(out) = &mut self.stream
            && held + bytes.len() > BLOCK
        {
            let taken = (held + bytes.len()) / BLOCK * BLOCK - held;
            write_both(out, [IoSlice::new(&self.block), IoSlice::new(&bytes[..taken])])?;
            self.block.clear();
            if taken > 0 {
                return Ok(taken);
            }
        } else if held == BLOCK {
            self.write_block()?;
        }
        let taken = bytes.len().min(BLOCK - self.block.len());
        self.block.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    /// A compressor keeps what it has, as its file is of no use until it is finished.
    fn flush(&mut self) -> io::Result<()> {
        self.write_block()?;
        if let Stream::Plain(out) = &mut self.stream { out.flush() } else { Ok(()) }
    }
}

/// Counts the bytes that go to a writer.
pub struct Counted<W> {
    pub out: W,
    pub bytes: u64,
}

impl<W> Counted<W> {
    pub fn new(out: W) -> Self {
        Self { out, bytes: 0 }
    }
}

impl<W: Write> Write for Counted<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).inspect(|&count| self.bytes += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn write_both(out: &mut impl Write, mut slices: [IoSlice; 2]) -> io::Result<()> {
    let mut rest = &mut slices[..];
    while !rest.is_empty() {
        match out.write_vectored(rest) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(count) => IoSlice::advance_slices(&mut rest, count),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
