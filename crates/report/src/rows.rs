//! Small tables for both the terminal and the page.

use std::fmt;

use crate::html::{Column, table};
use crate::text;

/// A small table that reads the same on a terminal and on a page. Its first row is the header.
pub struct Rows(pub Vec<Vec<String>>);

impl Rows {
    pub fn new(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self(
            [header.iter().map(|name| name.to_string()).collect()]
                .into_iter()
                .chain(rows)
                .collect(),
        )
    }

    /// With all but the first `texts` columns set as numbers.
    pub fn markup(&self, texts: usize) -> maud::Markup {
        let column =
            |(index, name)| if index < texts { Column::text(name) } else { Column::number(name) };
        table(
            &self.0[0].iter().enumerate().map(column).collect::<Vec<_>>(),
            self.0[1..].iter().cloned(),
        )
    }
}

impl fmt::Display for Rows {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        text::columns(f, &self.0)
    }
}

/// A share in a table: "7.4%", or a dash.
pub fn percent(share: Option<f64>) -> String {
    share.map_or("–".to_owned(), |share| format!("{:.1}%", 100.0 * share))
}
