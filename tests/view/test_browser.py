"""The viewer in a real headless Chromium, against a real gdb."""

from importlib.util import find_spec

import pytest

from tests.view.live import LiveGdb, browser_path, chromium

pytestmark = pytest.mark.skipif(
    not (browser_path() and find_spec("playwright")), reason="the viewer's tests need chromium on PATH, and playwright"
)

PROGRAM = r"""
    #include <stdlib.h>
    struct node { int data; struct node *next; };
    struct node *head;
    const char *banner = "<img src=x onerror=y>";  /* </code><script>y</script> */
    void push(int data)
    {
        struct node *fresh = malloc(sizeof *fresh);
        fresh->data = data;
        fresh->next = head;
        head = fresh;
    }
    void drop_second(void)
    {
        struct node *second = head->next;
        head->next = second;
        second->data = 0;
    }
    int main(void)
    {
        struct node *second = NULL;
        push(30);
        push(20);
        push(10);
        drop_second();
        return second != NULL;
    }
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


class Viewer:
    def __init__(self, gdb, page):
        from playwright.sync_api import expect

        expect.set_options(timeout=30_000)
        self.gdb, self.page, self.expect = gdb, page, expect

    def box(self, title):
        return self.page.locator("g.node").filter(has=self.page.locator(f"text:first-of-type:text-is('{title}')"))

    def middle(self, locator):
        rect = locator.bounding_box()
        return rect["x"] + rect["width"] / 2, rect["y"] + rect["height"] / 2

    def row(self, title, label):
        return self.middle(self.box(title).locator(f"text:text-is('{label}')"))

    def drag(self, start, find_end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(start[0] + 5, start[1] + 60)
        self.page.mouse.move(*find_end())
        self.page.mouse.up()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        return self.gdb.from_viewer()

    def is_at(self, line):
        self.expect(self.page.locator(".line.current")).to_contain_text(line)


@pytest.fixture
def viewer(workspace, browser):
    with LiveGdb(workspace.build(PROGRAM).binary) as gdb, browser.new_context(reduced_motion="reduce") as context:
        gdb.type("break drop_second", "run")
        address, page, faults = gdb.open_viewer(), context.new_page(), []
        page.on("pageerror", faults.append)
        page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
        page.goto(address)
        made = Viewer(gdb, page)
        made.is_at("second = head->next")
        yield made
        assert faults == []


def test_step_drag_assert_repair_and_resume(viewer):
    page, gdb, expect = viewer.page, viewer.gdb, viewer.expect
    places = [viewer.box(name).bounding_box() for name in ("n1", "n2", "n3")]
    viewer.press("Assert")
    assert "head->next = second;" in viewer.press("Next")
    gdb.type("next")
    viewer.is_at("second->data = 0")

    viewer.drag(viewer.row("n3", "next"), lambda: viewer.middle(viewer.box("n1")))
    assert gdb.from_viewer().startswith("wl-change $n3->next = $n1\n")
    assert gdb.type("print head->next->data").endswith("= 30\n")
    expect(viewer.box("n3")).to_contain_text("n1!")
    assert [viewer.box(name).bounding_box() for name in ("n1", "n2", "n3")] == places

    viewer.press("Assert")
    viewer.press("Suspects")
    expect(page.locator(".line", has_text="head->next = second;")).to_contain_text("suspect")
    assert "head->next = second->next;" in viewer.press("Repair")
    expect(page.locator(".line.added").first).to_contain_text("head->next = second->next;")
    expect(page.locator(".line.removed")).to_contain_text("head->next = second;")

    expect(page.locator("#checkpoints button")).to_have_count(2)
    page.locator("#checkpoints button").first.click()
    assert gdb.from_viewer().startswith("wl-resume 0\n")
    viewer.is_at("second = head->next")
    expect(viewer.box("n3")).to_contain_text("n2")


def test_edit_a_number_and_drop_an_arrow_on_null(viewer):
    page, gdb, expect = viewer.page, viewer.gdb, viewer.expect
    page.mouse.click(*viewer.row("n2", "data"))
    page.keyboard.type("abs(4)\n")
    expect(page.locator("#banner")).to_contain_text("data takes a number")
    page.mouse.click(*viewer.row("n2", "data"))
    page.keyboard.type("-7\n")
    assert gdb.from_viewer().startswith("wl-change $n2->data = -7\n")
    expect(viewer.box("n2")).to_contain_text("-7!")

    (left, y), (right, _) = viewer.row("n2", "next"), viewer.row("n1", "next")
    on_arrow = (viewer.box("n1").bounding_box()["x"] - 20, y)
    assert left < on_arrow[0] < right
    viewer.drag(on_arrow, lambda: viewer.middle(page.locator("[data-to=null]")))
    assert gdb.from_viewer().startswith("wl-change $n2->next = NULL\n")
    expect(viewer.box("n1")).to_contain_text("lost")

    # The caller's variable has a namesake in the callee.
    viewer.drag(viewer.row("main()", "second"), lambda: viewer.middle(viewer.box("n1")))
    gdb.from_viewer()
    assert gdb.type("print main::second->data").endswith("= 30\n")


def test_slider_zoom_theme_export_and_closing(viewer):
    page, gdb, expect = viewer.page, viewer.gdb, viewer.expect
    expect(viewer.box("globals")).to_contain_text("<img src=x onerror=y>")
    expect(page.locator("#source")).to_contain_text("</code><script>y</script>")
    assert page.locator("img, body script").count() == 0

    gdb.type("next", "next", "next")
    expect(viewer.box("n2")).to_contain_text("0*")
    page.locator("#slider").fill("1")
    viewer.is_at("second = head->next")
    expect(viewer.box("n2")).to_contain_text("20")
    expect(page.get_by_role("button", name="Next")).to_be_disabled()

    before = viewer.box("n2").bounding_box()
    page.get_by_label("Zoom in").click()
    zoomed = viewer.box("n2").bounding_box()
    assert zoomed["width"] == pytest.approx(1.25 * before["width"], rel=0.02)
    viewer.drag((1200, 600), lambda: (1150, 600))
    assert viewer.box("n2").bounding_box()["x"] == pytest.approx(zoomed["x"] - 50)

    page.get_by_label("Light or dark").click()
    expect(viewer.box("n2").locator("polygon").first).to_have_css("fill", "rgb(23, 27, 33)")

    for name, opening in (("SVG", b"<?xml"), ("PNG", b"\x89PNG"), ("DOT", b"digraph")):
        with page.expect_download() as download:
            page.get_by_role("link", name=name).click()
        assert download.value.path().read_bytes().startswith(opening)

    gdb.type("continue")
    page.locator("#slider").fill("4")
    expect(page.locator("#banner")).to_contain_text("not running")
    gdb.type("wl-view off")
    expect(page.locator("#banner")).to_contain_text("closed")
