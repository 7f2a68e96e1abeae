"""The HTML page, driven in headless Chromium."""

import csv
import re
import shutil

import numpy as np
import pytest

import parbp
from parbp.formats.results import csv_text
from parbp.report.saving import save
from tests.report.wide_model import bridge

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect
PATIENCE = 120_000  # milliseconds, for a busy machine
expect.set_options(timeout=PATIENCE)

POINTS = """() => {
  const { selected, columns } = designs.scatter;
  return selected.map((design) => columns.map(({ values }) => values[design]));
}"""
COLOUR_AT = """async ({ _fullLayout: { xaxis, yaxis, images } }, [x, y]) => {
  const picture = Object.assign(new Image(), { src: images[0].source });
  await picture.decode();
  const pen = new OffscreenCanvas(xaxis._length, yaxis._length).getContext("2d");
  pen.drawImage(picture, 0, 0, xaxis._length, yaxis._length);
  const [red, green, blue, alpha] = pen.getImageData(xaxis.l2p(x), yaxis.l2p(y), 1, 1).data;
  return alpha ? `rgb(${red}, ${green}, ${blue})` : null;
}"""
CELLS = """(rows) => rows.map(({ cells: [name, ...rest] }) => {
  return [name.title, rest.map((cell) => cell.title || cell.textContent)];
})"""


@pytest.fixture(scope="module")
def browser():
    paths = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    path = next(paths, None) or pytest.skip("there is no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        # With no name resolving, Chromium's own services stay on this machine too.
        flags = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-gpu"]
        yield driver.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's page offline. A script's error or a request fails the test."""
    page = browser.new_page(offline=True, viewport={"width": 1280, "height": 1300})
    page.set_default_timeout(PATIENCE)
    path, faults = tmp_path / "report.html", []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith("http") and faults.append(request))

    def open_page(result, *axes, **more):
        save(result, path, *axes, **more)
        page.goto(path.as_uri())
        return settled(page)

    yield open_page
    page.close()
    assert not faults


@pytest.fixture(scope="module")
def wide():
    return parbp.solve(bridge(), workers=0, max_solutions=80)


def settled(page):
    expect(page.locator("body[aria-busy=true]")).to_have_count(0)
    return page


def scattered(page):
    """The selected points, as the scatter plot has them."""
    return sorted(settled(page).evaluate(POINTS))


def painted(page, x, y):
    """The colour of the points' picture, at the place that Plotly's axes give to (x, y)."""
    return settled(page).eval_on_selector("#scatter", COLOUR_AT, [float(x), float(y)])


def channels(colour):
    return [int(each) for each in re.findall(r"\d+", colour)]


def axis_names(page):
    return settled(page).locator(".axis").evaluate_all("axes => axes.map(axis => axis.title)")


def compared(page):
    """The comparison's cells, by the name of their row."""
    rows = settled(page).locator("#comparison tbody tr:not(.group)").evaluate_all(CELLS)
    return dict(rows)


def brush(page, name, top, bottom):
    """Drag along an axis, between two shares of its length from the top."""
    axis = page.locator(f'.axis[title="{name}"]').bounding_box()
    middle = axis["x"] + axis["width"] / 2
    page.mouse.move(middle, axis["y"] + 1 + top * axis["height"])
    page.mouse.down()
    page.mouse.move(middle, axis["y"] + bottom * axis["height"])
    page.mouse.up()


def listed(page):
    cells = settled(page).locator("#designs td:first-child").all_inner_texts()
    return [int(cell) - 1 for cell in cells]


def downloaded(page):
    with page.expect_download() as download:
        page.click("#download")
    return list(csv.reader(download.value.path().read_text(encoding="utf-8").splitlines()))


def numbers(row):
    return [cell if cell[0].isalpha() else float(cell) for cell in row]


def test_brushing_filters_the_scatter_plot_the_table_and_the_download(show, ring):
    page = show(ring)
    expect(page.locator("header")).to_contain_text("every solution is within")
    assert scattered(page) == sorted(ring.points.tolist())
    assert painted(page, *ring.points[0]) and not painted(page, 0, 0)

    brush(page, "x", 0, 1 / 4)
    expect(page.locator("#clear")).to_be_enabled()
    chosen, x = listed(page), ring.points[:, 0]
    assert chosen == np.flatnonzero(x >= x[chosen].min()).tolist()
    assert x[chosen].min() == pytest.approx(1.08, abs=0.15)  # the top quarter of [-2.16, 2.16]
    assert scattered(page) == sorted(ring.points[chosen].tolist())
    heading, *rows = csv.reader("".join(csv_text(ring)).splitlines())
    first, *selection = downloaded(page)
    assert first == heading
    assert list(map(numbers, selection)) == [numbers(rows[index]) for index in chosen]

    page.click("#clear")
    expect(page.locator("#selected")).to_contain_text("200 of 200 designs")


def test_the_slider_replays_the_order_of_discovery(show, ring):
    page = show(ring)
    page.fill("#replay", "7")
    expect(page.locator("#designs tbody tr")).to_have_count(7)
    assert scattered(page) == sorted(ring.points[:7].tolist())
    curves = page.eval_on_selector_all("#curves > div", "plots => plots.map(p => p.data[0].y)")
    indicators = ring.indicators
    final = [indicators.count, indicators.mean_distance, indicators.hull_volume]
    assert [curve[-1] for curve in curves] == pytest.approx(final)
    page.click("#play")
    expect(page.locator("#designs tbody tr")).not_to_have_count(7)


def test_a_design_is_picked_by_sorting_and_clicking(show, spring):
    page = show(spring, "wire", "coils")
    assert scattered(page) == sorted(spring.points[:, [2, 0]].tolist())
    page.select_option("#up", label="diameter")
    page.click("#designs th >> text=diameter")
    expect(page.locator("th[aria-sort=ascending]")).to_have_text("diameter")
    assert scattered(page) == sorted(spring.points[:, [2, 1]].tolist())
    page.locator("#designs tbody tr").first.click()
    assert compared(page)["diameter"] == [str(spring.points[:, 1].min())]


def test_a_crowd_is_cut_and_the_page_says_so(show, crowd):
    page = show(crowd)
    expect(page.locator("h1")).to_contain_text("100,000 boxes")
    expect(page.locator("header")).to_contain_text("the first 20,000 of 100,000")
    expect(page.locator("#selected")).to_contain_text("20,000 of 20,000 designs")
    assert painted(page, *crowd.points[19_999])


def test_names_stay_text(show, oddly_named):
    page = show(oddly_named)
    expect(page.locator("#across option").first).to_have_text(oddly_named.names[0])
    expect(page.locator("#scatter .xtitle")).to_have_text(re.compile("^</script>"))
    expect(page.locator("#injected")).to_have_count(0)


def test_one_variable_is_shown_against_the_order_found(show, roots):
    assert scattered(show(roots)) == sorted([x, i + 1] for i, x in enumerate(roots.points[:, 0]))


def test_an_empty_result_has_a_summary_and_no_empty_plots(show, infeasible):
    page = show(infeasible)
    expect(page.locator("header")).to_contain_text("x + y >= 3")
    expect(page.locator("main")).to_be_hidden()


def test_objectives_come_first_and_every_column_can_be_chosen(show, wide):
    page = show(wide)
    assert len(wide.names) == 26
    assert axis_names(page)[:5] == ["mass", "sag", "cost", "bolt", "depth[0]"]
    assert page.eval_on_selector("#parallel", "axes => axes.offsetWidth") <= 1280
    assert scattered(page) == sorted(np.column_stack([wide["mass"], wide["sag"]]).tolist())
    page.click("summary")
    page.click("fieldset:has-text('Variables') >> button:text('all')")
    assert axis_names(page)[4:] == list(wide.names)

    page.click("fieldset:has-text('Variables') >> button:text('none')")
    page.check(".choice[title=material] .show")
    assert axis_names(page)[4:] == ["material"]
    ticks = page.locator(".axis[title=material] .tick").all_inner_texts()
    assert ticks == [text for text in ("timber", "aluminium", "steel") if text in wide["material"]]
    brush(page, "bolt", 0, 1 / 4)
    chosen = listed(page)
    assert chosen == np.flatnonzero(wide["bolt"] == "M12").tolist()
    expect(page.locator("#designs tbody tr").first).to_contain_text(wide["material"][chosen[0]])
    heading, *rows = csv.reader("".join(csv_text(wide)).splitlines())
    first, *selection = downloaded(page)
    assert first == heading
    assert list(map(numbers, selection)) == [numbers(rows[index]) for index in chosen]
    page.uncheck(".choice[title=bolt] .show")
    assert len(listed(page)) == 80

    assert page.is_checked(".choice[title=damping] .log")
    page.select_option("#up", label="damping")
    mass, damping = wide["mass"][-1], wide["damping"][-1]
    assert painted(page, mass, np.log10(damping))
    page.uncheck(".choice[title=damping] .log")
    assert painted(page, mass, damping)


def non_dominated(*costs):
    table = np.column_stack(costs)
    beaten = [((table <= row).all(axis=1) & (table < row).any(axis=1)).any() for row in table]
    return np.flatnonzero(np.logical_not(beaten)).tolist()


def test_the_non_dominated_designs_are_compared_with_their_slacks(show, wide):
    page = show(wide)
    page.check("#best")
    assert listed(page) == non_dominated(wide["mass"], wide["sag"])
    page.click("summary")
    page.select_option(".choice[title=cost] select", label="maximize")
    best = listed(page)
    assert best == non_dominated(wide["mass"], wide["sag"], -wide["cost"])

    for row in (0, 1):
        page.locator("#designs tbody tr").nth(row).click()
    cells, marked = compared(page), best[:2]
    assert cells["bolt"] == wide["bolt"][marked].tolist()
    slack = 7 * wide["bolt.area"] - wide["mass"]
    assert list(map(float, cells["bolts hold"])) == pytest.approx(slack[marked])
    assert cells.keys() >= {*wide.names, "stiff enough"}
    page.locator("#comparison thead button").first.click()
    assert compared(page)["material"] == [wide["material"][marked[1]]]


def test_an_unproven_box_puts_no_proven_design_out(show, mixed):
    page = show(mixed)
    page.click("summary")
    page.select_option(".choice[title=x] select", label="minimize")
    page.check("#best")
    proven = np.flatnonzero(mixed.proofs != "none")
    assert sorted(listed(page)) == sorted([mixed["x"].argmin(), *proven])
    assert mixed["x"].argmin() not in proven


def test_the_proof_rounded_has_a_colour_of_its_own(show, partly_rounded):
    page = show(partly_rounded)
    expect(page.locator("header")).to_contain_text("1 rounded")
    swatches = page.locator(".swatch")
    assert swatches.all_inner_texts() == ["proven", "proven with rounded data"]
    colours = swatches.evaluate_all(
        "all => all.map(swatch => getComputedStyle(swatch, '::before').backgroundColor)"
    )
    assert len(set(colours)) == 2
    for point, colour in zip([(0, 0), (3, 1)], colours, strict=True):
        assert channels(painted(page, *point)) == pytest.approx(channels(colour), abs=2)
    assert [row.count("rounded") for row in sorted(downloaded(page)[1:])] == [0, 1]


def test_colours_follow_the_family_or_any_column(show):
    result = parbp.solve(parbp.load("cuspidal"), workers=0, max_solutions=40)
    families = result.families(time_limit=120)
    page = show(result, families=families)
    swatches = page.locator(".swatch").evaluate_all(
        "all => all.map(swatch => getComputedStyle(swatch, '::before').backgroundColor)"
    )
    assert len(set(swatches)) == 4
    for label, design in enumerate(np.unique(families.labels, return_index=True)[1]):
        colour = channels(painted(page, *result.points[design, :2]))
        assert colour == pytest.approx(channels(swatches[label]), abs=2)  # a canvas rounds by alpha

    page.select_option("#colour", label="a")
    ends = [painted(page, *result.points[each, :2]) for each in result["a"].argsort()[[0, -1]]]
    dark, light = (sum(map(int, re.findall(r"\d+", colour))) for colour in ends)
    assert dark < 250 and light > 350


def test_a_front_opens_on_its_objectives_and_a_click_marks_a_point(show, front):
    page = show(front)
    assert scattered(page) == sorted(np.column_stack([front["cost"], front["range"]]).tolist())
    page.check("#best")
    assert len(listed(page)) == len(front.points)
    x, y = page.eval_on_selector(
        "#scatter",
        "({ _fullLayout: { xaxis: a, yaxis: b } }, [x, y]) =>"
        " [a._offset + a.l2p(x), b._offset + b.l2p(y)]",
        [front["cost"][20], front["range"][20]],
    )
    corner = page.locator("#scatter").bounding_box()
    page.mouse.click(corner["x"] + x, corner["y"] + y)
    assert list(map(float, compared(page)["cost"])) == [front["cost"][20]]


def test_an_optimum_shows_its_design_and_its_bounds(show, optimum):
    page = show(optimum)
    assert float(compared(page)["radius"][0]) == optimum["radius"][0]
    ends = page.eval_on_selector("#curves > div", "plot => plot.data.map(line => line.y.at(-1))")
    assert ends[::-1] == list(optimum.bounds)
    expect(page.locator("#parallel")).to_be_hidden()
