"""report.html: the verdict and an interactive view of a result, in one file that needs no network."""

import base64
import hashlib
import json
import zlib
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

from proofs_checks import Verdict

from ..results.stored import StoredResult
from .report_data import scene_with_evidence, viewer_data

_SCRIPTS = (
    "report_model.js",
    "report_view.js",
    "report_ink.js",
    "report_paint.js",
    "report_evidence.js",
    "report.js",
)


def write_report(stored: StoredResult, verdict: Verdict | None, path: Path) -> None:
    """`verdict` is None if the result was not audited."""
    scene = scene_with_evidence(stored)
    data, omissions = viewer_data(scene)
    packed = zlib.compress(json.dumps(data, separators=(",", ":"), allow_nan=False).encode())
    script = "\n".join(['"use strict";', *map(_asset, _SCRIPTS)])
    page = Template(_asset("report.html")).substitute(
        title=escape(f"{scene.scenario.name}: {scene.outcome}"),
        tally=escape(scene.tally),
        verdict=_verdict(verdict),
        remarks="".join(
            _section(key, key.title(), stored.summary.get(key)) for key in ("detail", "advice")
        ),
        omissions=_section("omissions", "Left out of this page", omissions),
        style=_asset("report.css"),
        data=base64.b64encode(packed).decode(),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    path.write_text(page, encoding="utf-8", errors="replace", newline="\n")


def _asset(name: str) -> str:
    return files("reachcert.pictures").joinpath("assets", name).read_text("utf-8")


def _section(name: str, heading: str, content: str | Iterable[str] | None) -> str:
    """A paragraph or a list under a heading; nothing if there is no content."""
    if not content:
        return ""
    if isinstance(content, str):
        body = f"<p>{escape(content)}</p>"
    else:
        body = "<ul>" + "".join(f"<li>{escape(str(item))}</li>" for item in content) + "</ul>"
    return f'<section id="{name}"><h2>{heading}</h2>{body}</section>'


def _verdict(verdict: Verdict | None) -> str:
    if verdict is None:
        text = "This result was not audited, so nothing on this page is proved. To check it, run: reachcert audit DIR"
        return _section("unproved", "Not audited", text)
    if not verdict.valid:
        return _section(
            "unproved", "Rejected", f"Nothing on this page is proved. The checker says: {verdict}"
        )
    return _section("proved", "Proved", verdict.proved or "Nothing.") + _section(
        "assumed", "Assumed", verdict.assumed or "Nothing."
    )
