"""Parses XML into trees with line numbers. It fetches nothing, and expands no declared entity."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from relpy.formats.files import File


@dataclass(slots=True)
class Element:
    """Holds an XML element or a GML list, with the line on which it starts."""

    tag: str
    attributes: dict[str, str]
    line: int
    text: list[str] = field(default_factory=list)
    children: list[Element] = field(default_factory=list)

    def all(self, tag: str) -> list[Element]:
        """Gives the children with this tag."""
        return [child for child in self.children if child.tag == tag]

    def below(self, tag: str) -> Iterator[Element]:
        """Yields the descendants with this tag, at any depth, in the order of the file."""
        waiting = self.children[::-1]
        while waiting:
            element = waiting.pop()
            waiting += element.children[::-1]
            if element.tag == tag:
                yield element

    def attribute(self, name: str, file: File) -> str:
        """Gives an attribute, trimmed. A missing attribute is an error."""
        if name not in self.attributes:
            raise file.error(f"This <{self.tag}> has no {name}.", self.line)
        return self.attributes[name].strip()


def as_declared(file: File) -> File:
    """Gives the file in the encoding of its XML declaration, if it is not valid UTF-8."""
    declared = re.match(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", file.content)
    if declared and file.notes:
        return File(file.name, file.content, declared[1].decode().lower())
    return file


def parse_xml(file: File) -> Element:
    """Parses the file and gives its root element. Tags lose their namespace prefixes."""
    parser = expat.ParserCreate()
    open_elements = [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def refuse(name: str, *_: object) -> None:
        message = f"The XML has the entity '{name}', but relpy does not expand entities."
        raise file.error(message, parser.CurrentLineNumber)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda text: open_elements[-1].text.append(text)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(file.text, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise file.error(f"The XML is cut off or damaged: {cause}.", error.lineno) from None
    return open_elements[0].children[0]
