"""XML from nested pairs, in which any text stays text."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree

KML = "http://www.opengis.net/kml/2.2"
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Node = tuple[str, "str | float | Sequence[Node]"]
"""A tag, and its text, number or children."""


def kml_document(children: Sequence[Node], **namespaces: str) -> bytes:
    root = ElementTree.Element("kml", {"xmlns": KML} | {f"xmlns:{key}": uri for key, uri in namespaces.items()})
    _append(root, ("Document", children))
    ElementTree.indent(root)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode").encode() + b"\n"


def _append(parent: ElementTree.Element, node: Node) -> None:
    tag, content = node
    element = ElementTree.SubElement(parent, tag)
    if isinstance(content, str):
        element.text = NOT_IN_XML.sub("\ufffd", content)
    elif isinstance(content, int | float):
        element.text = f"{content:.3f}".rstrip("0").rstrip(".")
    else:
        for child in content:
            _append(element, child)
