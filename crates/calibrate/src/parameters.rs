//! Choosing behaviour parameters by name.

use lanerisk_base::{Error, Result, suggest};
use lanerisk_driver::PARAMETERS;

/// Where the `chosen` parameters stand in [`PARAMETERS`], in its order.
pub(crate) fn indices(chosen: &[String]) -> Result<Vec<usize>> {
    let names = || PARAMETERS.iter().map(|parameter| parameter.name);
    let index = |name: &String| {
        names().position(|known| known == name).ok_or_else(|| {
            Error::input(format!("there is no behaviour parameter `{name}`"))
                .remedy(suggest(name, names()))
        })
    };
    let mut indices = chosen.iter().map(index).collect::<Result<Vec<_>>>()?;
    indices.sort_unstable();
    indices.dedup();
    Ok(indices)
}
