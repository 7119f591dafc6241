//! The manual's examples and tables are true.

use lanerisk::PARAMETERS;

use crate::support::{Folder, shipped};

fn page(name: &str) -> String {
    std::fs::read_to_string(shipped(name)).unwrap()
}

fn ron_blocks(name: &str) -> Vec<String> {
    let text = page(name);
    text.split("```ron\n")
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap().to_owned())
        .collect()
}

#[test]
fn the_network_and_scenarios_in_the_manual_run() {
    let folder = Folder::new();
    let blocks = [ron_blocks("docs/networks.md"), ron_blocks("docs/scenarios.md")].concat();
    assert_eq!(blocks.len(), 3);
    for (name, block) in ["network.ron", "scenario.ron", "alternative.ron"].iter().zip(blocks) {
        folder.write(name, block);
    }
    folder.succeeds("run alternative.ron --replications 1", &[]);
}

#[test]
fn the_parameter_page_lists_every_parameter_as_it_is() {
    let row = |p: &lanerisk::Parameter| {
        let (low, high) = p.range;
        format!(
            "| `{}` | {} | {} | {} | {} | {low} to {high} | {} |\n",
            p.name, p.group, p.unit, p.default, p.toledo, p.meaning
        )
    };
    let table: String = PARAMETERS.iter().map(row).collect();
    assert!(page("docs/parameters.md").ends_with(&table), "the table should read:\n{table}");
}

#[test]
fn links_between_pages_lead_somewhere() {
    let docs = std::fs::read_dir(shipped("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    for path in pages.chain([shipped("README.md").into()]) {
        let text = std::fs::read_to_string(&path).unwrap();
        for link in text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            let leads_somewhere =
                link.starts_with("http") || path.with_file_name("").join(link).exists();
            assert!(leads_somewhere, "{}: {link}", path.display());
        }
    }
}
