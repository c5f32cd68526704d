"""How cost grows with what a user brings: `python -m benchmarks.growth`. Needs gdb and gcc."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from pathlib import Path

from tests.support.gdb_session import Workspace

PROGRAM = """
#include <stdlib.h>
struct node { int key; struct node *left, *right; };
%(function)s
int main(void)
{
    struct node *root = NULL;
    for (int key = %(nodes)d; key > 0; key--) {
        struct node *fresh = calloc(1, sizeof *fresh);
        fresh->key = key;
        fresh->right = root;
        root = fresh;
    }
    f(root);
    return 0;
}
"""
SUM = "long f(struct node *at)\n{\nlong sum = 0;\n%s\nreturn -sum;\n}"
DOUBLE = """
struct node *f(struct node *at)
{
    if (at == NULL)
        return NULL;
    at->key -= at->key;
    at->right = f(at->right);
    return at;
}
"""
USAGE = "python import resource; print(*resource.getrusage(resource.RUSAGE_SELF)[:3])"

Problem = tuple[str, int, object]  # the function, how many nodes it gets, and what it should return


def many_nodes(count: int) -> Problem:
    return SUM % "for (; at; at = at->right)\nsum += at->key;", count, count * (count + 1) // 2


def many_steps(count: int) -> Problem:
    return SUM % f"for (int i = 0; i < {count}; i++)\nsum += at->key;", 3, count


def many_statements(count: int) -> Problem:
    return SUM % "\n".join(f"sum += at->key * {n};" for n in range(1, count + 1)), 3, count * (count + 1) // 2


def deep_tree(depth: int) -> Problem:
    return DOUBLE, depth, "".join(f"{2 * key}(_, " for key in range(1, depth + 1)) + "_" + ")" * depth


SERIES: dict[str, tuple[Callable[[int], Problem], int]] = {
    "nodes": (many_nodes, 100),
    "loop iterations": (many_steps, 500),
    "statements in a function": (many_statements, 20),
    "levels of recursion, and of a shape": (deep_tree, 10),
}


def measure(workspace: Workspace, problem: Problem) -> str:
    function, nodes, result = problem
    workspace.build(PROGRAM % {"function": function, "nodes": nodes})
    timed = [f"wl-expect $return = {result}", "wl-repair", "wl-save saved.wl", "wl-load saved.wl"]
    done = workspace.gdb(
        "tbreak f\nrun\n" + "\n".join(f"{USAGE}\n{each}" for each in timed) + f"\n{USAGE}", timeout=300
    )
    usages = [[float(word) for word in done.of("python", index).split()] for index in range(len(timed) + 1)]
    start, expected, repaired, _, loaded = (user + system for user, system, _ in usages)
    seconds = f"{expected - start:.2f} s | {repaired - expected:.2f} s | {loaded - repaired:.2f} s"
    return f"{seconds} | {(workspace.folder / 'saved.wl').stat().st_size / 1024:.0f} kB | {usages[-1][2] / 1024:.0f} MB"


def main() -> None:
    print("| Size | `wl-expect` | `wl-repair` | `wl-save` and `wl-load` | Saved file | gdb's peak memory |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        for name, (problem, usual) in SERIES.items():
            for size in (usual, 10 * usual):
                print(f"| {size:,} {name} | {measure(Workspace(Path(folder)), problem(size))} |", flush=True)


if __name__ == "__main__":
    main()
