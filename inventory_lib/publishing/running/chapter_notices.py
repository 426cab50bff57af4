"""Take the notices about input out of an executed chapter. They are for the analyst, not for the report's reader."""

import re

from inventory_lib.files.notebooks import Notebook, as_text
from inventory_lib.notices import InputNotice

# How Python prints the warning that `notices.notify` gives in a kernel.
_NOTICE = re.compile(rf"^Note:0: {InputNotice.__name__}: (.*)\n?", re.MULTILINE)


def take_notices(notebook: Notebook) -> list[str]:
    """Remove the notices from a notebook's outputs, and return their texts."""
    notices = []
    for cell in notebook["cells"]:
        for output in list(cell.get("outputs", [])):
            if output.get("name") == "stderr":
                text = as_text(output["text"])
                notices += _NOTICE.findall(text)
                output["text"] = _NOTICE.sub("", text)
                if not output["text"]:
                    cell["outputs"].remove(output)
    return notices
