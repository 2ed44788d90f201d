"""Reads the XML files of JMVA, the tool for mean value analysis in the Java Modelling Tools."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any
from xml.parsers import expat

from exactq.errors import InputError, excerpt
from exactq.formats.reading.tables import decoded, read_bytes
from exactq.models.networks.parameters import NO_PRODUCT_FORM, quoted

_NUMBER = re.compile(r"\+?(\d{1,400}\.?\d{0,400}|\.\d{1,400})([eE][-+]?\d{1,3})?", re.ASCII)
_PRIORITIES = {"prsstation": "preemptive priorities", "holstation": "priorities"}


@dataclass
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    column: int
    children: list[Element] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    def error(self, words: str) -> InputError:
        return InputError(f"line {self.line}, column {self.column}: {words}")

    def all(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def one(self, tag: str) -> Element:
        if len(found := self.all(tag)) != 1:
            raise self.error(f"<{excerpt(self.tag)}> must have one <{tag}>, not {len(found)}")
        return found[0]

    def __getitem__(self, name: str) -> str:
        if name not in self.attributes:
            raise self.error(f"<{excerpt(self.tag)}> lacks its {name}")
        return self.attributes[name]

    def number(self, subject: str, text: str | None = None) -> Fraction:
        """The decimal as it is written, and not the double nearest to it."""
        text = ("".join(self.pieces) if text is None else text).strip()
        if not _NUMBER.fullmatch(text):
            raise self.error(f"{subject} must be a number of 0 or more, not {quoted(text)}")
        return Fraction(text)

    def count(self, name: str, least: int) -> int:
        if (value := self.number(name, self[name])).denominator != 1 or value < least:
            raise self.error(f"{name} must be a whole number of at least {least}")
        return int(value)

    def listed(self) -> dict[str, Element]:
        """Its children by name."""
        found: dict[str, Element] = {}
        for child in self.children:
            if found.setdefault(child["name"], child) is not child:
                raise child.error(f"the name {quoted(child['name'])} comes twice")
        if not found or ("number" in self.attributes and self.count("number", 0) != len(found)):
            raise self.error(f"<{self.tag}> lists {len(found)}, which is not its number")
        return found


def read_document(path: str | os.PathLike[str]) -> Element:
    parser, stack = expat.ParserCreate("utf-8"), [Element("", {}, 1, 1)]

    def here(tag: str, attributes: dict[str, str]) -> Element:
        return Element(tag, attributes, parser.CurrentLineNumber, parser.CurrentColumnNumber + 1)

    def start(tag: str, attributes: dict[str, str]) -> None:
        stack[-1].children.append(element := here(tag, attributes))
        stack.append(element)

    def refuse(*_: Any) -> None:
        raise here("", {}).error("a model may not declare entities")

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: stack.pop()
    parser.CharacterDataHandler = lambda text: stack[-1].pieces.append(text)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(decoded(read_bytes(path)).encode(errors="replace"), True)
    except expat.ExpatError as error:
        place = Element("", {}, error.lineno, error.offset + 1)
        raise place.error(f"the XML is damaged: {expat.ErrorString(error.code)}") from None
    if (root := stack[0].children[0]).tag != "model":
        raise root.error(f"this is no JMVA model: it starts with <{excerpt(root.tag)}>")
    return root


def arguments_of(model: Element) -> dict[str, Any]:
    """For Network. As in the stored solutions, the visits are not scaled by a reference station."""
    parameters = model.one("parameters")
    classes, stations = parameters.one("classes").listed(), parameters.one("stations").listed()
    given: dict[str, Any] = {
        x: {} for x in ("demands", "visits", "servers", "population", "arrivals")
    }
    for name, own in classes.items():
        if own.tag == "closedclass":
            given["population"][name] = own.count("population", 0)
        elif own.tag == "openclass":
            given["arrivals"][name] = own.number("rate", own["rate"])
        else:
            raise own.error(f"a class of the kind <{excerpt(own.tag)}> is not solved")
    for name, station in stations.items():
        if station.tag in _PRIORITIES:
            raise station.error(f"{quoted(name)} has {_PRIORITIES[station.tag]}, {NO_PRODUCT_FORM}")
        if station.tag not in ("listation", "delaystation", "ldstation"):
            raise station.error(f"a station of the kind <{excerpt(station.tag)}> is not solved")
        visits = {r: x.number("a visit") for r, x in _by_class(station, "visits", classes).items()}
        times = {
            r: [
                x.number("a service time", text)
                for text in "".join(x.pieces).rstrip("; \n").split(";")
            ]
            for r, x in _by_class(station, "servicetimes", classes).items()
        }
        given["demands"][name] = {r: visits[r] * times[r][0] for r in classes}
        given["visits"][name] = visits
        given["servers"][name] = _servers(station, [times[r] for r in classes if visits[r]])
    return given


def _by_class(station: Element, tag: str, classes: dict[str, Element]) -> dict[str, Element]:
    entries = station.one(tag)
    found = {x["customerclass"]: x for x in entries.children}
    if found.keys() != classes.keys() or len(found) < len(entries.children):
        raise entries.error(f"<{tag}> of {quoted(station['name'])} must list each class once")
    for inner in (child for entry in found.values() for child in entry.children):
        raise inner.error(f"a number must stand here, and not <{excerpt(inner.tag)}>")
    return found


def _servers(station: Element, times: list[list[Fraction]]) -> Any:
    count = station.count("servers", 1) if "servers" in station.attributes else 1
    if station.tag != "ldstation" and any(row[1:] for row in times):
        raise station.error("only an <ldstation> has several times for a class")
    if station.tag != "ldstation":
        return "inf" if station.tag == "delaystation" else count
    name, rows = quoted(station["name"]), [row for row in times if any(row)]
    if count > 1:
        raise station.error(
            f"{name} depends on the load and has several servers, which is not solved"
        )
    if not all(map(all, rows)):
        raise station.error(f"{name} has a service time of 0 at some loads, which is not solved")
    length = max(map(len, rows), default=1)
    speeds = [[row[0] / row[min(n, len(row) - 1)] for n in range(length)] for row in rows]
    if any(row != speeds[0] for row in speeds):
        raise station.error(f"the speed of {name} differs by class, {NO_PRODUCT_FORM}")
    return speeds[0] if speeds else [1]
