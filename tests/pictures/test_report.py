"""report.html, opened from its file in headless Chromium."""

import json
import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

import reachcert
from proofs_checks import Verdict
from reachcert.pictures import report_data
from reachcert.pictures.report import write_report
from reachcert.results.stored import StoredResult

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
HOSTILE = "</title></script><script>window.hacked = 1</script><img src=x onerror='window.hacked = 1'> $data &amp;"


def problem(n=2, drift=0.3, **changes):
    states, inputs = [f"x{i}" for i in range(n)], [f"u{i}" for i in range(n)]
    return {
        "name": "Drift",
        "state": {"names": states, "lower": [0] * n, "upper": [4] * n},
        "input": {"names": inputs, "lower": [-2] * n, "upper": [2] * n},
        "plant": {"dynamics": [f"u0 + {drift}", *inputs[1:]]},
        "task": {"start": [0.5] * n, "target": [3.5] * n},
        "partition": {"min_size": [1, 1, 2][:n], "kind": "uniform"},
    } | changes


@pytest.fixture(scope="module")
def browser():
    found = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if found is None:
        (pytest.fail if "CI" in os.environ else pytest.skip)(
            "no chromium, chromium-browser or google-chrome on PATH"
        )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found, args=FLAGS)
        yield browser.new_context(viewport={"width": 1300, "height": 900}, offline=True)
        browser.close()


@pytest.fixture
def made(tmp_path):
    def make(job, scenario):
        job(scenario, out=tmp_path / "result", audit=False)
        return StoredResult(tmp_path / "result")

    return make


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report. Every test fails if the page logs anything or asks for anything but itself."""
    page, path, complaints, requests = browser.new_page(), tmp_path / "report.html", [], set()
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: requests.add(request.url))

    def open_report(stored, verdict=None):
        write_report(stored, verdict, path)
        page.goto(path.as_uri())
        page.locator("#loading").wait_for(state="hidden")
        return page

    yield open_report
    page.close()
    assert complaints == []
    assert requests == {path.as_uri()}


def picture(page):
    return page.evaluate("document.getElementById('plot').toDataURL()")


def click(page, *point):
    x, y = page.evaluate("point => viewer.view.pixel(point)", list(point))
    page.locator("#plot").click(position={"x": x, "y": y})
    return page.locator("#evidence")


def table(page):
    return [row.split("\t") for row in page.locator("#evidence tr").all_inner_texts()[1:]]


def test_it_opens_with_what_is_proved_and_assumed(made, show):
    stored = made(reachcert.certify, problem())
    verdict = reachcert.audit(stored.folder)
    page = show(stored, verdict)
    assert page.locator("#proved li").all_inner_texts() == verdict.proved
    assert page.locator("#assumed li").all_inner_texts() == verdict.assumed
    assert page.locator("h2").all_inner_texts()[:2] == ["Proved", "Assumed"]
    expect(page.locator("#omissions, #steps:visible, #axes:visible")).to_have_count(0)


@pytest.mark.parametrize(
    ("verdict", "words"), [(None, "not audited"), (Verdict(reason="line 3"), "REJECTED")]
)
def test_without_a_valid_verdict_nothing_is_called_proved(made, show, verdict, words):
    page = show(made(reachcert.certify, problem(1)), verdict)
    expect(page.locator("#verdict")).to_contain_text(words)
    expect(page.locator("#proved")).to_have_count(0)


def test_a_click_shows_the_evidence_of_that_edge(made, show):
    stored = made(reachcert.certify, problem(drift=2.5))
    claims = {claim.facet: claim for claim in stored.claims() if claim.source == 5}
    page, move = show(stored), stored.move(claims[1])
    evidence = click(page, 1.98, 1.46)
    expect(evidence.locator("h2")).to_have_text("Edge from cell 5 towards +x0: certified")
    for words in (f"Time bound{move.time}", "Model point(1.5, 1.5)", "reachcert explain DIR 5 9"):
        expect(evidence).to_contain_text(words)
    for (_, vertex, control), *expected in zip(
        table(page), move.region.points, move.inputs, strict=True
    ):
        for text, values in zip((vertex, control), expected):
            assert json.loads(f"[{text[1:-1]}]") == pytest.approx(values, rel=1e-5)
    evidence.get_by_role("button", name="−x0 refuted").click()
    expect(evidence).to_contain_text(f"Deciding vertex{claims[0].record['vertex']}, at")
    expect(evidence).to_contain_text(", ".join(map(str, claims[0].record["duals"][0])))


def test_a_click_shows_a_region_of_a_route(made, show):
    stored = made(reachcert.prove, problem(partition={"min_size": [1, 1]}))
    number = stored.end["start"][0]
    move = stored.move(list(stored.claims())[number])
    evidence = click(show(stored), *move.region.points.mean(axis=0))
    expect(evidence.locator("h2")).to_have_text(f"Region {number}: certified")
    expect(evidence).to_contain_text(f"Time bound{move.time}")


def test_the_slider_shows_the_graph_as_it_was(made, show):
    stored = made(reachcert.run, problem(partition={"min_size": [1, 1]}))
    page, cells = show(stored), {}
    pictures = [picture(page)]
    for i, step in enumerate(stored.history):
        cells = {
            box: statuses for box, statuses in cells.items() if list(box) not in step["removed"]
        }
        cells |= {tuple(box): statuses for *box, statuses in step["cells"]}
        if i in (0, len(stored.history) // 2, len(stored.history) - 1):
            page.locator("#step").fill(str(i))
            expect(page.locator("#evidence h2")).to_contain_text(f"Step {i + 1}: {step['status']}")
            drawn = page.evaluate(
                "viewer.painting.arrows.map(({code}) => viewer.result.style.statuses[code])"
            )
            assert sorted(drawn) == sorted(
                status for statuses in cells.values() for status in statuses if status
            )
            pictures.append(picture(page))
    assert len(set(pictures)) == 4
    page.locator("#step").fill(str(len(stored.history)))
    expect(page.locator("#step-text")).to_contain_text("the end")
    expect(page.locator("#legend")).to_contain_text("final state")


def test_a_mission_without_steps_has_no_slider(made, show):
    page = show(made(reachcert.run, problem(task={"start": [3.5, 3.5], "target": [3.5, 3.5]})))
    expect(page.locator("#steps")).to_be_hidden()
    expect(page.locator("#legend")).to_contain_text("start")


def test_the_slice_and_the_axes_change_the_view(made, show):
    page = show(
        made(reachcert.certify, problem(3, obstacle=[{"lower": [1, 1, 2], "upper": [2, 2, 4]}]))
    )
    before = picture(page)
    expect(page.locator("#legend")).to_contain_text("obstacle off the slice")
    page.locator("#slices input").fill("1")
    assert picture(page) != before
    expect(page.locator("#legend")).not_to_contain_text("off the slice")
    expect(click(page, 1.9, 1.2)).to_contain_text("An obstacle reaches into this cell")
    page.locator("#up").select_option(label="x2")
    expect(page.locator("#slices")).to_contain_text("x1 = 0.5")
    expect(click(page, 3.5, 2.2).locator("h2")).to_contain_text("towards −x2")


def test_zoom_and_pan(made, show):
    page = show(made(reachcert.certify, problem()))
    plot, whole = page.locator("#plot"), picture(page)
    page.get_by_role("button", name="Zoom in").click()
    assert picture(page) != whole
    box = plot.bounding_box()
    page.mouse.move(box["x"] + 500, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 400, box["y"] + 200)
    page.mouse.up()
    expect(page.locator("#evidence h2")).to_have_text("Evidence")
    plot.press("Enter")
    expect(page.locator("#evidence")).to_contain_text("x0 in [2, 3], x1 in [2, 3]")
    plot.press("0")
    assert page.evaluate("[viewer.view.zoom, ...viewer.view.centre]") == [1, 2, 2]


def test_a_slow_frame_is_previewed_and_then_drawn_afresh(made, show):
    page = show(made(reachcert.certify, problem()))
    whole = picture(page)
    preview = page.evaluate("""() => {
        viewer.slow = true;
        viewer.view.magnify(2);
        viewer.paintSoon();
        document.getElementById("legend").replaceChildren();
        return viewer.view.canvas.toDataURL();
    }""")
    expect(page.locator("#legend")).to_contain_text("certified edge")
    assert len({whole, preview, picture(page)}) == 3


def test_hostile_text_stays_text(made, show):
    stored = made(reachcert.certify, problem(name=HOSTILE))
    stored.summary.update(detail=HOSTILE, advice=[HOSTILE])
    page = show(stored, Verdict(valid=True, proved=[HOSTILE], assumed=[HOSTILE]))
    assert page.title() == page.locator("h1").inner_text() == f"{HOSTILE}: graph"
    assert page.locator("#detail p, #advice li, #verdict li").all_inner_texts() == [HOSTILE] * 4
    assert page.evaluate("[window.hacked, document.images.length, document.scripts.length]") == [
        None,
        0,
        2,
    ]


def test_what_is_left_out_is_said(made, show, monkeypatch):
    monkeypatch.setattr(report_data, "MAX_FACETS", 4 * 60**2)
    monkeypatch.setattr(report_data, "MAX_EVIDENCE_CELLS", 9)
    scenario = problem(
        partition={"min_size": [0.05, 0.05], "kind": "uniform"}, task={"start": [0.52, 0.52]}
    )
    page = show(made(reachcert.certify, scenario))
    expect(page.locator("#omissions")).to_contain_text(
        "Only the 3,600 cells nearest to the start are shown, of 6,400"
    )
    expect(page.locator("#omissions")).to_contain_text("reachcert explain DIR A B")
    expect(page.locator("#view-note")).to_contain_text("Small cells are shaded")
    expect(click(page, 0.525, 0.525)).to_contain_text("Time bound")
    evidence = click(page, 2.025, 2.025)
    evidence.get_by_role("button", name="+x0").click()
    expect(evidence).to_contain_text("left out")
    expect(evidence).to_contain_text(f"reachcert explain DIR {40 * 80 + 40} {41 * 80 + 40}")
