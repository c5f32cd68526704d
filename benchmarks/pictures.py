"""What the pictures cost: `python -m benchmarks.pictures`. Needs gdb, gcc, chromium and playwright."""

from __future__ import annotations

import json
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

from tests.support.gdb_session import Workspace
from tests.view.live import LiveGdb, chromium

STOPS = 60
PROGRAM = r"""
    #include <stdlib.h>
    struct node { int data; struct node *next, *prev; };
    struct node *head;
    void ready(void) {}
    int main(int argc, char **argv)
    {
        int count = atoi(argv[1]);
        struct node **all = malloc(count * sizeof *all), *at;
        for (int i = 0; i < count; i++) {
            at = all[i] = calloc(1, sizeof *at);
            at->data = i;
            at->next = head;
            if (head)
                head->prev = at;
            head = at;
        }
        for (int i = 0; argc > 2 && i < count; i++) {  /* corrupt: links go anywhere, and a tenth is freed */
            all[i]->next = all[rand() % count];
            all[i]->prev = i % 7 ? all[rand() % count] : (struct node *)(8L * rand());
            if (i % 10 == 5)
                free(all[i]);
        }
        all = NULL;
        ready();
        for (at = head;; at = at->next ? at->next : head)
            at->data++;
    }
"""
TIMER = """
import json, time
def timed(command, times):
    spans = []
    for _ in range(times):
        began = time.perf_counter()
        gdb.execute(command, to_string=True)
        spans.append(time.perf_counter() - began)
    print("seconds", json.dumps(spans))
"""
# Resolves once the browser has painted the next stop.
AWAIT_PAINT = """() => { window.painted = new Promise((resolve) => new MutationObserver((_, observer) => {
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve(Date.now())));
}).observe(document.body, { attributeFilter: ["data-stop"] })); }"""


def _seconds(said: str) -> list[float]:
    return list(json.loads(said.rpartition("seconds ")[2].splitlines()[0]))


def _row(what: str, spans: list[float]) -> None:
    print(f"{what:58}{1000 * statistics.median(spans):9.1f}{1000 * max(spans):9.1f}")


def _stop_costs(workspace: Workspace) -> None:
    start = "source timer.py\nbreak ready\nrun 100\nfinish\nnext 4"
    for what, plugin, command in (
        ("plain gdb", False, ""),
        ("plugin loaded", True, ""),
        ("auto-show on", True, "set wolverine auto-show on"),
    ):
        said = workspace.gdb(f"{start}\n{command}\npython timed('next', {STOPS})", plugin=plugin)
        _row(f"`next`, 100 nodes, {what}", _seconds(said.text))


def _open(gdb: LiveGdb, browser: Any, arguments: str) -> Any:
    gdb.type("source timer.py", "break ready", f"run {arguments}")
    page = browser.new_page()
    page.goto(gdb.open_viewer())
    page.wait_for_selector("g.node")
    gdb.type("finish")
    time.sleep(1)
    return page


def _viewer_costs(workspace: Workspace, browser: Any, what: str, arguments: str, stops: int) -> None:
    steps, redraws = [], []
    with LiveGdb(workspace.binary) as gdb:
        page = _open(gdb, browser, arguments)
        for _ in range(stops):
            page.evaluate(AWAIT_PAINT)
            typed = time.time()
            steps += _seconds(gdb.type("python timed('next', 1)"))
            redraws.append(page.evaluate("window.painted") / 1000 - typed)
            time.sleep(0.1)
        page.close()
    _row(f"`next`, {what}, viewer open", steps)
    _row(f"from typing `next` to the painted page, {what}", redraws)


def _first_show(workspace: Workspace, what: str, arguments: str) -> None:
    for command in ("wl-show", "wl-show -o heap.svg"):
        script = f"source timer.py\nbreak ready\nrun {arguments}\npython timed('{command}', 1)"
        _row(f"first `{command}`, {what}", [_seconds(workspace.gdb(script).text)[0] for _ in range(3)])


def main() -> None:
    large = {"a million nodes": "1000000", "10,000 corrupt nodes": "10000 corrupt"}
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder)).build(PROGRAM)
        workspace.write("timer.py", TIMER)
        print(f"{'milliseconds':58}{'median':>9}{'worst':>9}")
        _stop_costs(workspace)
        with chromium() as browser:
            _viewer_costs(workspace, browser, "100 nodes", "100", STOPS)
            for what, arguments in large.items():
                _viewer_costs(workspace, browser, what, arguments, 5)
        for what, arguments in large.items():
            _first_show(workspace, what, arguments)


if __name__ == "__main__":
    main()
