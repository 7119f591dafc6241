//! Columns of any length in double precision, and loops over them that vectorise.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut, Range};

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

/// Numbers in a cache line.
const LINE: usize = 8;
/// A thread keeps no buffer of more numbers than this, so that a huge event holds no memory after its turn.
const LONGEST_KEPT: usize = 1 << 16;

thread_local! {
    /// The buffers of dropped columns. The last is the likeliest to be in the cache.
    static SPARE: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

/// Short-lived working space. It starts on a cache line, since a vector that straddles two takes twice
/// as long to load, and it reuses memory, since clearing that takes as long as a simple loop.
pub struct Column {
    buffer: Vec<f64>,
    rows: Range<usize>,
}

impl Column {
    /// With whatever values its memory held before.
    fn scratch(rows: usize) -> Self {
        let mut buffer = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        if buffer.len() < rows + LINE {
            buffer = vec![0.0; rows + LINE];
        }
        let start = buffer.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
        Self { buffer, rows: start..start + rows }
    }

    #[inline(always)]
    pub fn filled(value: f64, rows: usize) -> Self {
        let mut column = Self::scratch(rows);
        column.fill(value);
        column
    }
}

impl Drop for Column {
    #[inline(never)]
    fn drop(&mut self) {
        if self.buffer.len() <= LONGEST_KEPT {
            SPARE.with_borrow_mut(|spare| spare.push(std::mem::take(&mut self.buffer)));
        }
    }
}

impl Deref for Column {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.buffer[self.rows.clone()]
    }
}

impl DerefMut for Column {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.buffer[self.rows.clone()]
    }
}

/// Replaces each value of `column` by `f` of it and of its row of the `others`, which are no shorter.
#[inline(always)]
#[expect(
    clippy::needless_range_loop,
    reason = "with iterators the bounds checks stay, and some loops are left scalar"
)]
pub fn update<const N: usize>(
    column: &mut [f64],
    mut others: [&[f64]; N],
    f: impl Fn(f64, [f64; N]) -> f64,
) {
    let rows = column.len();
    for i in 0..N {
        others[i] = &others[i][..rows];
    }
    for row in 0..rows {
        let mut values = [0.0; N];
        for i in 0..N {
            values[i] = others[i][row];
        }
        column[row] = f(column[row], values);
    }
}

/// `f` of each row of some columns.
#[inline(always)]
pub fn map<const N: usize>(columns: [&[f64]; N], f: impl Fn([f64; N]) -> f64) -> Column {
    let mut results = Column::scratch(columns[0].len());
    update(
        &mut results,
        columns,
        #[inline(always)]
        |_, row| f(row),
    );
    results
}

/// The sum of the products of each row, in an order that is the same at any vector width.
#[inline(always)]
pub fn dot<S: Simd, const N: usize>(simd: S, columns: [&[f64]; N]) -> f64 {
    let (rows, mut sums) = (columns[0].len(), f64x8::splat(simd, 0.0));
    let mut eights: [&[[f64; 8]]; N] = [&[]; N];
    for (eights, column) in eights.iter_mut().zip(columns) {
        *eights = &column.as_chunks().0[..rows / 8];
    }
    for eight in 0..rows / 8 {
        let mut products = f64x8::load_array_ref(simd, &eights[0][eight]);
        for column in &eights[1..] {
            products *= f64x8::load_array_ref(simd, &column[eight]);
        }
        sums += products;
    }
    let [a, b, c, d, e, f, g, h] = sums.to_array();
    let mut sum = ((a + e) + (c + g)) + ((b + f) + (d + h));
    for row in rows / 8 * 8..rows {
        sum += columns.iter().map(|column| column[row]).product::<f64>();
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_shows_nothing_of_those_before_it() {
        for rows in [40, 3, 0, 41, 1000, 17] {
            let threes = Column::filled(3.0, rows);
            let squares = map([&threes], |[x]| x * x);
            assert_eq!((&*threes, &*squares), (&vec![3.0; rows][..], &vec![9.0; rows][..]));
            assert_eq!(squares.as_ptr().addr() % 64, 0);
        }
    }
}
