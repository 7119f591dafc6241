//! Lines of text, whatever their encoding and line ends.

use std::io::{self, BufRead};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use encoding_rs::{Decoder, DecoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Input, limits, open_input};
use crate::error::{Error, Result};
use crate::words::excerpt;

/// Stands for bytes that the encoding does not have. UTF-8 never holds it, so its line fails.
const MALFORMED: u8 = 0xff;

/// A text encoding, parsed from a name such as `utf-8`, `windows-1250` or `shift_jis`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // Python's `latin-1` and `utf_8` are not among the standard labels.
        [text.to_owned(), text.replace('_', "-"), text.replace(['-', '_'], "")]
            .iter()
            .find_map(|label| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()))
            .map(Self)
            .ok_or_else(|| {
                Error::input(format!("`{text}` is not a known encoding"))
                    .remedy("use a name such as `utf-8`, `utf-16le`, `windows-1250` or `gbk`")
            })
    }
}

/// Reads a small text file whole: UTF-8, UTF-16 or Windows-1252, perhaps gzipped.
///
/// The text has no byte-order mark, and each line ends in `\n`.
pub fn read_text(path: impl AsRef<Path>) -> Result<String> {
    let path = path.as_ref();
    let mut lines = Lines::open(path, None, limits::TEXT_BYTES)?;
    let mut text = String::new();
    while lines.append_to(&mut text)? {
        text.push('\n');
        if text.len() > limits::TEXT_BYTES {
            let limit = limits::TEXT_BYTES / limits::MIB;
            return Err(Error::input(format!("the file is larger than the limit of {limit} MiB"))
                .in_file(path)
                .remedy("check that this is the right file"));
        }
    }
    Ok(text)
}

/// A file's lines. Each ends at LF, CRLF or CR.
pub struct Lines {
    path: PathBuf,
    bytes: Utf8Bytes,
    /// From a byte-order mark or the user. Without it a line is UTF-8 or else Windows-1252.
    encoding: Option<&'static encoding_rs::Encoding>,
    longest: usize,
    line: Vec<u8>,
    number: u64,
    after_carriage_return: bool,
}

impl Lines {
    pub fn open(path: &Path, given: Option<Encoding>, longest: usize) -> Result<Self> {
        let mut input = open_input(path)?;
        let start = input.fill_buf().map_err(|e| Error::unreadable(path, &e))?;
        let marked = encoding_rs::Encoding::for_bom(start);
        let encoding = marked.map(|m| m.0).or(given.map(|g| g.0)).or_else(|| unmarked_utf16(start));
        input.consume(marked.map_or(0, |(_, length)| length));
        let decoder =
            encoding.filter(|&e| e != UTF_8).map(|e| e.new_decoder_without_bom_handling());
        Ok(Self {
            path: path.to_owned(),
            bytes: Utf8Bytes { input, decoder, decoded: Vec::new(), consumed: 0, ended: false },
            encoding,
            longest,
            line: Vec::new(),
            number: 0,
            after_carriage_return: false,
        })
    }

    /// Adds the next line to `text`, without its ending. False at the end of the file.
    pub fn append_to(&mut self, text: &mut String) -> Result<bool> {
        self.number += 1;
        if !self.read_line()? {
            return Ok(false);
        }
        match (std::str::from_utf8(&self.line), self.encoding) {
            (Ok(line), _) => text.push_str(line),
            (Err(_), None) => text.push_str(&western(&self.line).ok_or_else(|| {
                self.misencoded("this line is neither UTF-8 nor likely to be Windows-1252")
            })?),
            (Err(_), Some(encoding)) => {
                return Err(self.misencoded(&format!("this line is not {}", encoding.name())));
            }
        }
        Ok(true)
    }

    /// The number of the last line read, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    pub fn progress(&self) -> (u64, u64) {
        self.bytes.input.progress()
    }

    /// An error at the last line read.
    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        Error::input(cause).in_file(&self.path).at_line(self.number)
    }

    fn read_line(&mut self) -> Result<bool> {
        self.line.clear();
        loop {
            let bytes = self.bytes.fill().map_err(|e| Error::unreadable(&self.path, &e))?;
            if bytes.is_empty() {
                return Ok(!self.line.is_empty());
            }
            if std::mem::take(&mut self.after_carriage_return) && bytes[0] == b'\n' {
                self.bytes.consume(1);
                continue;
            }
            let length = memchr::memchr3(b'\n', b'\r', 0, bytes).unwrap_or(bytes.len());
            let ending = bytes.get(length).copied();
            self.line.extend_from_slice(&bytes[..length]);
            self.bytes.consume(length + usize::from(ending.is_some()));
            if self.line.len() > self.longest {
                let limit = self.longest / limits::MIB;
                return Err(self.error(format!("the line is longer than the limit of {limit} MiB")));
            }
            match ending {
                None => {}
                Some(0) => {
                    return Err(self
                        .error("there is a NUL byte, so the file is damaged or is not text")
                        .remedy("check that this is the right file, or export it again"));
                }
                Some(ending) => {
                    self.after_carriage_return = ending == b'\r';
                    return Ok(true);
                }
            }
        }
    }

    fn misencoded(&self, cause: &str) -> Error {
        self.error(cause).showing(excerpt(&String::from_utf8_lossy(&self.line), 120)).remedy(
            "save the file as UTF-8, or name a table's encoding, as in `--encoding windows-1250`",
        )
    }
}

/// UTF-16 without a byte-order mark shows as a zero in every other byte of its ASCII characters.
fn unmarked_utf16(start: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let units = start[..start.len().min(512)].as_chunks::<2>().0;
    let mostly_zero = |side: usize| {
        2 * units.iter().filter(|unit| unit[side] == 0 && unit[1 - side] != 0).count() > units.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| mostly_zero(side)).map(|e| e.1)
}

/// The line as Windows-1252, if that gives believable Western text.
///
/// Any bytes decode as Windows-1252, but other scripts come out as long runs of accented
/// letters or as letters mixed with rare symbols.
fn western(line: &[u8]) -> Option<String> {
    const PUNCTUATION: &str = "\u{a0}–—‘’“”„«»…·•¡¿";
    const LONE_SYMBOLS: &str = "°ºªµ²³€£§±×½¼¾©®™´";
    let is_letter = |c: char| c.is_alphabetic() && c >= 'À' && !"ƒˆ".contains(c);
    let believable = |run: &str| match run.chars().count() {
        0..=1 => run.chars().all(|c| is_letter(c) || LONE_SYMBOLS.contains(c)),
        2 => run.chars().all(is_letter),
        _ => false,
    };
    let partly_utf8 = line.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    let text = WINDOWS_1252.decode_without_bom_handling(line).0;
    let western = text.split(|c: char| c.is_ascii() || PUNCTUATION.contains(c)).all(believable);
    (western && !partly_utf8).then(|| text.into_owned())
}

/// The input, converted to UTF-8 if it has a decoder.
struct Utf8Bytes {
    input: Input,
    decoder: Option<Decoder>,
    decoded: Vec<u8>,
    consumed: usize,
    ended: bool,
}

impl Utf8Bytes {
    fn fill(&mut self) -> io::Result<&[u8]> {
        let Some(decoder) = &mut self.decoder else { return self.input.fill_buf() };
        while self.consumed == self.decoded.len() && !self.ended {
            let source = self.input.fill_buf()?;
            self.ended = source.is_empty();
            self.decoded.resize(1 << 14, 0);
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(source, &mut self.decoded, self.ended);
            self.input.consume(read);
            self.decoded.truncate(written);
            self.consumed = 0;
            if matches!(result, DecoderResult::Malformed(..)) {
                self.decoded.push(MALFORMED);
            }
        }
        Ok(&self.decoded[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        match self.decoder {
            Some(_) => self.consumed += count,
            None => self.input.consume(count),
        }
    }
}
