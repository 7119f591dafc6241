//! A list that keeps its first items in memory, and the rest in a scratch file.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use serde::Serialize;
use serde::de::DeserializeOwned;

/// Of items as they are encoded. In memory they take a few times as much.
const KEPT_BYTES: usize = 2 << 20;

/// The scratch file has no name, so the system removes it however the process ends.
#[derive(Debug, Clone)]
pub struct Spool<T> {
    items: Vec<Item<T>>,
    bytes: usize,
    /// Clones share it, and only ever append.
    file: Option<Arc<Mutex<File>>>,
}

#[derive(Debug, Clone)]
enum Item<T> {
    Kept(T),
    Stored { start: u64, length: usize },
}

impl<T> Default for Spool<T> {
    fn default() -> Self {
        Self { items: Vec::new(), bytes: 0, file: None }
    }
}

impl<T: Clone + Serialize + DeserializeOwned> Spool<T> {
    pub fn count(&self) -> usize {
        self.items.len()
    }

    /// An item that cannot be stored, as on a full disk, stays in memory.
    pub fn push(&mut self, item: T) {
        let bytes = postcard::to_allocvec(&item).unwrap_or_default();
        self.bytes = self.bytes.saturating_add(bytes.len());
        let is_over = self.bytes > KEPT_BYTES && !bytes.is_empty();
        self.items.push(Item::Kept(item));
        if is_over && let Ok(start) = self.store(&bytes) {
            self.items.pop();
            self.items.push(Item::Stored { start, length: bytes.len() });
        }
    }

    fn store(&mut self, bytes: &[u8]) -> io::Result<u64> {
        let file = match &self.file {
            Some(file) => file,
            None => self.file.insert(Arc::new(Mutex::new(tempfile::tempfile()?))),
        };
        let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
        let start = file.seek(SeekFrom::End(0))?;
        file.write_all(bytes).map(|()| start)
    }

    pub fn iter(&self) -> impl Iterator<Item = Cow<'_, T>> {
        self.items.iter().map(|item| match *item {
            Item::Kept(ref item) => Cow::Borrowed(item),
            Item::Stored { start, length } => Cow::Owned(
                self.load(start, length).expect("a scratch file gives back what it took"),
            ),
        })
    }

    fn load(&self, start: u64, length: usize) -> Option<T> {
        let mut file = self.file.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner);
        let mut bytes = vec![0; length];
        file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(&mut bytes)).ok()?;
        postcard::from_bytes(&bytes).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_beyond_the_budget_leave_memory_and_come_back_exactly() {
        let item = |index: usize| vec![1.0 / index as f64; KEPT_BYTES / 8 / 3];
        let mut spool = Spool::default();
        (0..5).for_each(|index| spool.push(item(index)));
        let mut twin = spool.clone();
        spool.push(item(5));
        twin.push(item(6));
        assert_eq!(spool.items.iter().filter(|item| matches!(item, Item::Kept(_))).count(), 2);
        assert!(spool.iter().map(Cow::into_owned).eq((0..6).map(item)));
        assert_eq!(*twin.iter().last().unwrap(), item(6));
    }
}
