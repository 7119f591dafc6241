"""Holds the library's documented interface to `tests/interface.txt`.

The crates in `crates` make much public for each other, so the compiler cannot tell what users are
promised. This reads it from `cargo doc`'s pages instead. With `--write` it updates the list.
"""

import argparse
import difflib
import html
import re
import sys
from collections.abc import Iterator
from pathlib import Path

LIST = Path(__file__).parent.parent / "tests" / "interface.txt"
# A heading, and whether documentation follows it.
MEMBER = re.compile(
    r'id="(?:method|associatedconstant|variant)\.[^"]*".*?class="code-header">(.*?)</h[34]>'
    r'</section>(</summary>|<div class="docblock">)?'
    r'|id="structfield\.[^"]*".*?<code>(.*?)</code></span>(<div class="docblock">)?',
    re.DOTALL,
)
TRAIT = re.compile(r'<section id="impl-([^"]*?)-for-')


def plain(markup: str) -> str:
    words = " ".join(html.unescape(re.sub("<[^>]*>", "", markup.replace("<div", " <div"))).split())
    return words.replace("( ", "(").replace(", )", ")")


def describe(page: Path) -> Iterator[str]:
    """A line for the item, each of its members, and its traits. Faults start with `!`."""
    kind, name, _ = page.name.split(".")
    text = page.read_text(encoding="utf-8").partition('id="main-content"')[2]
    declared = plain(text.partition('item-decl">')[2].partition("</pre>")[0])
    own, _, traits = text.partition('id="blanket-implementations"')[0].partition(
        'id="trait-implementations"'
    )
    yield f"{kind} {name}" if kind in ("struct", "enum") else declared
    if "top-doc" not in own:
        yield f"! {name} has no documentation"
    can_grow = "non_exhaustive" in declared or "private fields" in declared
    if kind in ("struct", "enum") and not can_grow:
        yield f"! {name} needs `#[non_exhaustive]` or a private field"
    members = MEMBER.findall(own) if kind != "type" else []
    for heading, documented, field, field_documented in sorted(members, key=lambda m: plain(m[0])):
        yield f"{name}: {plain(heading or field)}"
        if not documented and not field_documented:
            yield f"! that member of {name} has no documentation"
    names = {one for one in TRAIT.findall(traits) if one not in ("Freeze", "UnsafeUnpin")}
    if names and kind != "type":
        yield f"{name} implements {', '.join(sorted(names))}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", type=Path, help="such as target/doc/lanerisk")
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    pages = sorted(arguments.pages.glob("*.*.html"), key=lambda page: page.name.split(".")[1::-1])
    found = [f"{line}\n" for page in pages for line in describe(page)]
    if arguments.write:
        LIST.write_text("".join(line for line in found if line[0] != "!"), encoding="utf-8")
    listed = LIST.read_text(encoding="utf-8").splitlines(keepends=True)
    changes = list(difflib.unified_diff(listed, found, LIST.name, "cargo doc", n=1))
    sys.stderr.writelines(changes)
    if changes:
        print("Nothing may go. Hide what is new with #[doc(hidden)], or list it with --write.")
    return 1 if changes else 0


if __name__ == "__main__":
    sys.exit(main())
