"""The values in a picture's XMP.

Cameras write packets that are cut short or not well formed. An XML parser refuses those, and lxml, told to recover,
silently drops the attributes after a fault, among which may be the camera's pitch. So no parser is used.
"""

import re

MOST_BYTES = 2**18
MOST_DEPTH = 16
_TOKEN = re.compile(
    r"""<(?P<opens>[\w-]{1,40}:\w{1,60})
    | (?P<closes></|/>)
    | (?<![\w-])(?P<name>[\w-]{1,40}:\w{1,60})\s{0,9}=\s{0,9}["'](?P<value>[^"'<]{0,200})["']
    | >(?P<text>[^<]{1,200})(?=</)""",
    re.VERBOSE,
)
_STRUCTURE = ("x:", "rdf:", "xml:", "xmlns:")


def xmp_values(packet: bytes) -> dict[str, str]:
    """By names such as `Camera:Pitch`. A field of a structure is `drone-skydio:CameraOrientationNED/Pitch`.

    Attributes and elements give the same. Empty values are left out.
    """
    values: dict[str, str] = {}
    within: list[str] = []
    for token in _TOKEN.finditer(packet[:MOST_BYTES].decode("latin-1")):
        if token["opens"]:
            within.append(token["opens"])
        elif token["closes"]:
            del within[-1:]
        elif (value := (token["value"] or token["text"] or "").strip()) and len(within) <= MOST_DEPTH:
            if token["name"] and token["name"].startswith(_STRUCTURE):
                continue
            if path := [name for name in (*within, token["name"]) if name and not name.startswith(_STRUCTURE)]:
                values.setdefault("/".join([path[0], *(name.partition(":")[2] for name in path[1:])]), value)
    return values
