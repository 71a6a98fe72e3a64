"""dbt's documentation as one page that opens from disk, and can reach no host."""

import re
from pathlib import Path

from ...warehouse.errors import InputError
from ...warehouse.files import replacing

_HEAD = """<head><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="\
default-src 'unsafe-inline' 'unsafe-eval' data: blob:">\
<script>if (!location.hash) location.replace("#!/overview?g_v=1{shown}")</script>"""


def write_lineage(target: Path, page: Path, *, own_models: bool) -> None:
    """From what `dbt docs generate` left in `target`.

    It opens on the graph: of the user's own models and all that feeds them, if there are any.
    """
    head = _HEAD.format(shown="&g_i=%2Bpackage:local" if own_models else "")
    html = (target / "index.html").read_text(encoding="utf-8")
    html = re.sub(r'<link rel="shortcut icon"[^>]*>', "", html).replace("<head>", head, 1)
    # The browser would ask for this template as a file, hundreds of times.
    html = html.replace('xlink:href="{{', 'xlink:href="" ng-attr-xlink:href="{{')
    for name in ("manifest.json", "catalog.json"):
        if not (target / name).exists():
            raise InputError(f"dbt wrote no {name}, which the page needs. Allow it to write JSON.")
        # A description that holds </script> must not end the page's script.
        data = (target / name).read_text(encoding="utf-8").replace("<", "\\u003c")
        html = html.replace(f'"{name.upper()} INLINE DATA"', data)
    with replacing(page) as scratch:
        scratch.write_text(html, encoding="utf-8")
