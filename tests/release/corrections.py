"""The corrections since each release, as `docs/upgrading.md` gives them to users."""

import re

from support import ROOT


def corrected_kinds(release):
    """The kinds of analysis that the page tells a user of this release to run again."""
    page = (ROOT / "docs" / "upgrading.md").read_text("utf-8")
    # Newer releases come first, and their corrections apply to the older ones too.
    *newer, _ = re.split(r"(?m)^## (?=From )", page[: page.index(release)])
    own = re.split(r"(?m)^## ", page[page.index(release) :])[0]
    headings = re.findall(r"(?m)^### .*", "".join([*newer, own]))
    return set(re.findall(r"`(\w+)`", " ".join(headings)))
