"""Test cases as JUnit XML."""

from collections.abc import Sequence
from xml.etree import ElementTree

from hydronet.errors import Notice
from hydronet.text import printable


class Suite:
    def __init__(self, name: str) -> None:
        self._root = ElementTree.Element("testsuites")
        self._suite = ElementTree.SubElement(self._root, "testsuite", name=printable(name))
        self.remarks: list[str] = []

    def add(self, group: str, title: str) -> ElementTree.Element:
        return ElementTree.SubElement(self._suite, "testcase", classname=f"hydronet.{group}", name=printable(title))

    def add_failure(self, group: str, title: str, message: str) -> None:
        text = printable(message)
        ElementTree.SubElement(self.add(group, title), "failure", type=group, message=text).text = text

    def add_error(self, group: str, title: str, cause: Notice) -> None:
        ElementTree.SubElement(self.add(group, title), "error", type=cause.code, message=printable(cause.message))

    def add_skipped(self, group: str, title: str, message: str) -> None:
        ElementTree.SubElement(self.add(group, title), "skipped", message=printable(message))

    def add_solution(self, failure: Notice | None) -> None:
        if failure:
            self.add_error("solution", "converged", failure)
        else:
            self.add("solution", "converged")

    def text(self, premises: Sequence[str], warnings: Sequence[Notice]) -> str:
        """Call it once, when all the cases are in."""
        root, suite = self._root, self._suite
        failures, errors, skipped = (len(suite.findall(f"*/{tag}")) for tag in ("failure", "error", "skipped"))
        for element in (root, suite):
            element.attrib.update(tests=str(len(suite)), failures=str(failures), errors=str(errors))
        if skipped:  # Jenkins' schema allows this count on a suite only
            suite.set("skipped", str(skipped))
        for tag, lines in (
            ("system-out", [*premises, *self.remarks]),
            ("system-err", [each.message for each in warnings]),
        ):
            if lines:
                ElementTree.SubElement(suite, tag).text = "\n".join(map(printable, lines))
        ElementTree.indent(root)
        return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"
