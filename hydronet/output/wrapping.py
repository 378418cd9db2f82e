"""Lines of text broken at words."""

import re
import textwrap

# A number stays with its unit or noun, and a clock's time with its day.
_KEPT_TOGETHER = re.compile(r"(?:day \d+, )?\d+:\d\d [AP]M|(?<![\w.-])-?\d(?:[\d,.]*\d)? (?=[A-Za-z])")
_GLUE = "\0"


def wrapped(line: str, width: int, indent: str = "") -> list[str]:
    """At spaces only, so that no flag, ID or path is split. `indent` starts each further line."""
    if len(line) <= width:
        return [line]
    glued = _KEPT_TOGETHER.sub(lambda found: found[0].replace(" ", _GLUE), line)
    lines = textwrap.wrap(
        glued, max(width, 1), subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return [each.replace(_GLUE, " ") for each in lines] or [""]
