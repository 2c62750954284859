"""A JUnit report of builds: a suite for each study and a case for each output."""

import os
import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from tlf.build.make import Build

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit_xml(builds: Sequence[Build], strict: bool) -> bytes:
    """With `strict`, a warning is a failure."""
    root = Element("testsuites", name="tlf")
    for build in builds:
        _add_suite(root, build, strict)
    _count(root)
    indent(root)
    return b'<?xml version="1.0" encoding="utf-8"?>\n' + _NOT_XML.sub("?", tostring(root, "unicode")).encode() + b"\n"


def _add_suite(root: Element, build: Build, strict: bool) -> None:
    suite = SubElement(root, "testsuite", name=build.study)

    def add_case(name: str, seconds: float, errors: Sequence[str], warnings: Sequence[str]) -> Element:
        case = SubElement(suite, "testcase", classname=build.study, name=name, time=f"{seconds:.3f}")
        if failures := [*errors, *(warnings if strict else ())]:
            SubElement(case, "failure", message=failures[0]).text = "\n".join(failures)
        if warnings:
            SubElement(case, "system-err").text = "\n".join(warnings)
        return case

    for entry in build.outputs:
        errors = [entry.error] if entry.error else []
        seconds = 0 if os.environ.get("SOURCE_DATE_EPOCH") else build.seconds.get(entry.id, 0)
        add_case(f"{entry.id} {entry.title}", seconds, errors, entry.warnings)
    for identifier in build.withheld:
        SubElement(add_case(identifier, 0, (), ()), "skipped", message="It would reveal an arm.")
    of_outputs = {warning for entry in build.outputs for warning in entry.warnings}
    others = [warning for warning in build.warnings if warning not in of_outputs]
    if build.errors or (strict and others):
        add_case("The build", 0, build.errors, others)
    _count(suite)


def _count(element: Element) -> None:
    for attribute, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        element.set(attribute, str(sum(1 for _ in element.iter(tag))))
