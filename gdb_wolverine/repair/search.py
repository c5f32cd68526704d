"""Best-first search over patches.

A node is a patch that does not yet meet the assertions. It tries one more edit at a time, likeliest first, and the
nodes take turns by the cost of their edits less a reward for how near their runs have come. Work is counted in runs,
not seconds, so the same assertions always give the same patch.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from heapq import heappop, heappush, merge
from itertools import count
from math import log
from operator import itemgetter

from gdb_wolverine.ir.edits import Edit, Guard, Insert, Move, Replace, Swap
from gdb_wolverine.ir.patching import EditConflict, Outline, edited_functions
from gdb_wolverine.ir.program import Function, Part
from gdb_wolverine.ir.statements import Declare
from gdb_wolverine.repair.families import Change, Family, identity, patch_of
from gdb_wolverine.repair.results import Options
from gdb_wolverine.repair.sites import Passage
from gdb_wolverine.repair.smells import smells
from gdb_wolverine.repair.space import Space
from gdb_wolverine.repair.survey import Surveyor
from gdb_wolverine.repair.sweeping import FAILED_EXAMPLE, Outcome, Sweeper
from gdb_wolverine.repair.vocabulary import Term
from gdb_wolverine.spec.replay import Replay
from gdb_wolverine.spec.script import Script

Changes = tuple[Change, ...]

_PER_EDIT = 4.0
_FIRST_EDIT = 1.0  # about what the cheapest further edit costs
_NEARER = 2.5  # reward for any progress that is new
_WORSE = 0.8
_SMELL = 1.5
_CUT_OFF = 0.4  # for each place that the runs no longer pass
_PROGRESS = 6.0  # reward for dividing the score by e
_SAME_OUTCOME = 1.0  # times the log of how many siblings ended alike
_ALTERNATIVES = 6  # members of a class that meets the assertions that are offered for ranking
_HELPFUL = 0.3  # what an edit costs to try once it has helped elsewhere
_MOST_HELPFUL = 40
_TURN = 0.3  # how far a node may run past the next one's priority
_SURVEY_RUNS = 25  # what opening a node costs, in runs


class Node:
    def __init__(self, changes: Changes, priority: float) -> None:
        self.changes, self.priority = changes, priority
        self.size = sum(change.size for change in changes)
        self.cost = sum(change.cost for change in changes)
        self.edited: dict[str, Function] = {}
        self.outlines: dict[str, Outline] = {}
        self.runs: list[tuple[Script, int, set[Passage]]] = []  # with its score; those that fail come first
        self.score = 0
        self.functions: list[str] = []  # that its runs reach and that may be edited
        self.wanted: list[tuple[float, Family]] = []
        self.completed = -1.0
        self.families: Iterator[tuple[float, Family]] = iter(())
        self.next: tuple[float, Family] | None = None
        self.tried: set[Family] = set()


class Search:
    def __init__(self, replay: Replay, space: Space, options: Options, poll: Callable[[], None]) -> None:
        self.replay, self.space, self.options, self._poll = replay, space, options, poll
        self.surveyor = Surveyor(replay)
        self.sweeper = Sweeper(replay.runner)
        self.solutions: dict[Hashable, Changes] = {}
        self.max_size = options.max_edits
        self.deepest = 1  # the most edits tried together
        self._nodes: dict[frozenset[Hashable], Node] = {}
        self._queue: list[tuple[float, int, Node, Family | None, Term | None]] = []
        self._serial = count()
        self._outcomes: Counter[tuple[int, int, int]] = Counter()
        self._helpful: dict[Family, float] = {}  # that have brought some node nearer, with how soon to try them
        self.root = self.node(())
        self._schedule(self.root)

    @property
    def runs(self) -> int:
        return self.sweeper.runs

    def advance(self, runs: int, until_found: bool = False) -> None:
        """Work for about this many runs."""
        end, known = self.runs + runs, len(self.solutions)
        too_large = []
        while self._queue and self.runs < end and not (until_found and len(self.solutions) > known):
            priority, _, node, family, term = entry = heappop(self._queue)
            if node.size + (family.size if family else 0) >= self.max_size:
                too_large.append(entry)
                continue
            if family:
                changes = (*node.changes, family.change(term))
                if identity(changes) in self._nodes:
                    continue
                parent, node = node, self.node(changes, priority - _FIRST_EDIT)
                node.priority += self._oddness(parent, node)
                self._schedule(node)
                continue
            self._take_turn(node, priority)
            self._schedule(node)
        for entry in too_large:
            heappush(self._queue, entry)

    def _oddness(self, parent: Node, node: Node) -> float:
        """An edit can seem to help merely by switching code off."""
        passed = [set().union(*(passages for _, _, passages in each.runs)) for each in (parent, node)]
        name = node.changes[-1].edits[0].function
        before = parent.edited.get(name) or self.replay.program.functions[name]
        smell = smells(node.edited[name]) - smells(before)
        return _SMELL * max(smell, -1) + _CUT_OFF * min(max(len(passed[0]) - len(passed[1]), 0), 6)

    def node(self, changes: Changes, priority: float = 0) -> Node:
        key = identity(changes)
        if key not in self._nodes:
            node = self._nodes[key] = Node(changes, priority)
            self._open(node)
        return self._nodes[key]

    def _take_turn(self, node: Node, priority: float) -> None:
        """Try the node's further edits until another node is more promising."""
        self.deepest = max(self.deepest, node.size + 1)
        queue, known = self._queue, len(self.solutions)
        while node.next and len(self.solutions) == known:
            if node.priority + node.next[0] > max(queue[0][0] if queue else priority, priority) + _TURN:
                break
            family = node.next[1]
            node.next = next(node.families, None)
            size = node.size + family.size
            if size <= self.options.max_edits and family not in node.tried:
                node.tried.add(family)
                self._try(node, family, is_last=size == self.options.max_edits)
        self._poll()

    def complete(self, node: Node, up_to: float) -> None:
        """Look only for edits that make the node's patch meet the assertions, and leave its turn as it was."""
        done = max(node.completed, node.next[0] - 1e-9 if node.next else up_to)
        node.completed = max(done, up_to)
        for cost, family in self.families_of(node) if up_to > done else ():
            if cost > up_to:
                break
            if cost > done and family not in node.tried and node.size + family.size <= self.max_size:
                self._try(node, family, is_last=True)

    def families_of(self, node: Node) -> Iterator[tuple[float, Family]]:
        return merge(*map(self.space.families, node.functions), node.wanted, key=itemgetter(0))

    def offer(self, changes: Changes) -> None:
        self.solutions.setdefault(identity(changes), changes)

    def sweep(
        self, node: Node, family: Family, scripts: Sequence[Script], limit: int
    ) -> Iterator[tuple[Family, Outcome]]:
        """The outcomes of the node's patch with each member of the family."""
        if not self._is_allowed(node, family):
            return
        machine = self.replay.machine
        for variant in _placements(node, family):
            try:
                function = self._outline(node, family.function).apply(variant.template[0])
                for edit in variant.template[1:]:
                    function = Outline(function).apply(edit)
            except EditConflict:
                continue
            machine.compiler.keep = False
            machine.install({**node.edited, family.function: function})
            for outcome in self.sweeper.sweep(variant, scripts, limit):
                yield variant, outcome
        self._poll()

    def _try(self, node: Node, family: Family, is_last: bool) -> None:
        scripts, untouched, failing = [], 0, 0
        for script, score, passed in node.runs:
            if passed.isdisjoint(family.passages):
                untouched += score
            else:
                scripts.append(script)
                failing += score
        if not failing or (untouched and is_last):
            return
        for variant, outcome in self.sweep(node, family, scripts, 0 if is_last else failing):
            score = outcome.score + untouched
            if score == 0:
                for term in outcome.terms[:_ALTERNATIVES] or (None,):
                    self.offer((*node.changes, variant.change(term)))
            elif not is_last:
                self._postpone(node, variant, outcome, score)

    def _postpone(self, node: Node, family: Family, outcome: Outcome, score: int) -> None:
        is_worse = score > node.score
        alike = 0
        if not is_worse:
            likeness = node.size, score, outcome.fingerprint
            alike = self._outcomes[likeness]
            self._outcomes[likeness] += 1
        if score < node.score and not alike:
            self._helpful.setdefault(family, _HELPFUL + family.rank / 4)
        reward = (
            -_WORSE if is_worse else _PROGRESS * log(node.score / score) + _NEARER * (score < node.score) / (1 + alike)
        )
        priority = node.priority + family.cost + _PER_EDIT - reward + _SAME_OUTCOME * log(1 + alike) + _FIRST_EDIT
        for rank, term in enumerate(outcome.terms[: 1 if is_worse else 3] or (None,)):
            extra = (term.cost if term else 0) + rank
            heappush(self._queue, (priority + extra, next(self._serial), node, family, term))

    def _schedule(self, node: Node) -> None:
        if node.next:
            heappush(self._queue, (node.priority + node.next[0], next(self._serial), node, None, None))

    def _open(self, node: Node) -> None:
        surveyor, patch = self.surveyor, patch_of(node.changes)
        node.edited = edited_functions(self.replay.program, patch)
        surveyor.install(node.edited)
        # A statement that has moved is no longer where its passage is.
        moved = {
            (edit.statement, part)
            for edit in patch
            if isinstance(edit, Move | Swap)
            for part in (Part.BEFORE, Part.TEST)
        }
        wanted = []
        names: dict[str, None] = {}
        for script in self.replay.scripts:
            distance, cells = surveyor.cover(script)
            node.runs.append((script, distance + FAILED_EXAMPLE if distance else 0, surveyor.visits.keys() | moved))
            wanted.append((script, cells))
            names.update(surveyor.functions)
        node.runs.sort(key=lambda run: not run[1])
        node.score = sum(score for _, score, _ in node.runs)
        self.sweeper.runs += _SURVEY_RUNS
        node.functions = self.space.admit(names)
        node.wanted = self.space.wanted(surveyor.hits(wanted, self.space.openings))
        helpful = sorted(((cost, family) for family, cost in self._helpful.items()), key=itemgetter(0))
        node.families = merge(helpful[:_MOST_HELPFUL], self.families_of(node), key=itemgetter(0))
        node.next = next(node.families, None)

    def _outline(self, node: Node, name: str) -> Outline:
        if name not in node.outlines:
            function = node.edited.get(name)
            node.outlines[name] = Outline(function) if function else self.space.sites[name].outline
            compiler = self.replay.machine.compiler
            compiler.keep = True
            compiler.body(node.outlines[name].function)
        return node.outlines[name]

    def _is_allowed(self, node: Node, family: Family) -> bool:
        inserts = sum(change.inserts for change in node.changes)
        if inserts >= self.options.insert_slots and any(isinstance(edit, Insert) for edit in family.template):
            return False
        return not any(_clash(old, new) for change in node.changes for old in change.edits for new in family.template)


def _clash(earlier: Edit, later: Edit) -> bool:
    """Whether the later edit would undo the earlier, or do what one edit could."""
    statement = getattr(earlier, "statement", None)
    if statement is None or statement != getattr(later, "statement", None):
        return _declares(earlier) and _declares(later) and earlier.function == later.function
    if isinstance(earlier, Replace) and isinstance(later, Replace):
        return (
            earlier.old is None or later.old is None or any(node.span == earlier.old.span for node in later.old.walk())
        )
    return type(earlier) is type(later) or not isinstance(later, Replace | Move | Guard)


def _declares(edit: Edit) -> bool:
    return isinstance(edit, Insert) and isinstance(edit.new, Declare)


def _placements(node: Node, family: Family) -> Iterator[Family]:
    """Where the patch has already put something in the same gap, the new statement can go on either side."""
    yield family
    edit = family.template[0]
    if isinstance(edit, Insert | Move) and any(getattr(old, "gap", None) == edit.gap for old in patch_of(node.changes)):
        make = family.make
        yield replace(family, make=lambda filling: tuple(replace(x, first=True) for x in make(filling)))  # type: ignore[call-arg]
