"""Best-first search over patches.

A node is a patch that does not yet meet the assertions. It tries one more edit at a time, likeliest first, and the
nodes take turns as the agendas say. Work is counted in runs, not seconds, so the same assertions always give the same
patch.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from heapq import merge
from operator import itemgetter

from gdb_wolverine.ir.edits import Edit, Guard, Insert, Move, Replace, Swap
from gdb_wolverine.ir.patching import EditConflict, Outline, edited_functions
from gdb_wolverine.ir.program import Part
from gdb_wolverine.ir.statements import Declare
from gdb_wolverine.repair.agenda import TEMPERS, Agenda, Node, Task
from gdb_wolverine.repair.families import Changes, Family, identity, patch_of
from gdb_wolverine.repair.results import Options
from gdb_wolverine.repair.smells import smells
from gdb_wolverine.repair.space import Space
from gdb_wolverine.repair.survey import Surveyor
from gdb_wolverine.repair.sweeping import FAILED_EXAMPLE, Outcome, Sweeper
from gdb_wolverine.spec.replay import Replay
from gdb_wolverine.spec.script import Script

_SMELL = 1.5
_CUT_OFF = 0.4  # for each place that the runs no longer pass
_ALTERNATIVES = 6  # members of a class that meets the assertions that are offered for ranking
_MOST_HELPFUL = 60
_MOST_COMPLETING_RUNS = 8_000
_SURVEY_RUNS = 25  # what opening a node costs, in runs


class Search:
    def __init__(self, replay: Replay, space: Space, options: Options, poll: Callable[[], None]) -> None:
        self.replay, self.space, self.options, self._poll = replay, space, options, poll
        self.surveyor = Surveyor(replay)
        self.sweeper = Sweeper(replay.runner)
        self.solutions: dict[Hashable, Changes] = {}
        self.max_size = options.max_edits
        self.deepest = 1  # the most edits tried together
        self._nodes: dict[frozenset[Hashable], Node] = {}
        self._outcomes: Counter[tuple[int, int, int]] = Counter()
        self._helpful: list[Family] = []  # they have brought some node nearer, so every node tries them first
        self._agendas = [Agenda(temper) for temper in TEMPERS]
        self.root = self.node(())
        for agenda in self._agendas:
            agenda.admit(self.root, 0)

    @property
    def runs(self) -> int:
        return self.sweeper.runs

    def advance(self, runs: int, until_found: bool = False) -> None:
        """Work for about this many runs."""
        end, known = self.runs + runs, len(self.solutions)
        too_large: list[tuple[Agenda, Task]] = []
        while self.runs < end and not (until_found and len(self.solutions) > known):
            agenda = min((each for each in self._agendas if each), key=lambda each: each.spent, default=None)
            if agenda is None:
                break
            task, before = agenda.pop(), self.runs
            if task.node.size + (task.family.size if task.family else 0) >= self.max_size:
                too_large.append((agenda, task))
            elif task.family:
                self._branch(agenda, task, task.family)
            else:
                self._take_turn(agenda, task)
            agenda.spent += self.runs - before
        for agenda, task in too_large:
            agenda.restore(task)

    def _branch(self, agenda: Agenda, task: Task, family: Family) -> None:
        node = self.node((*task.node.changes, family.change(task.term)))
        if node not in agenda.standing:
            agenda.admit(node, task.priority + self._oddness(task.node, node))

    def _oddness(self, parent: Node, node: Node) -> float:
        """An edit can seem to help merely by switching code off."""
        passed = [set().union(*(passages for _, _, passages in each.runs)) for each in (parent, node)]
        name = node.changes[-1].edits[0].function
        before = parent.edited.get(name) or self.replay.program.functions[name]
        smell = smells(node.edited[name]) - smells(before)
        return _SMELL * max(smell, -1) + _CUT_OFF * min(max(len(passed[0]) - len(passed[1]), 0), 6)

    def node(self, changes: Changes) -> Node:
        key = identity(changes)
        if key not in self._nodes:
            node = self._nodes[key] = Node(changes)
            self._open(node)
        return self._nodes[key]

    def _take_turn(self, agenda: Agenda, task: Task) -> None:
        """Try the node's further edits until something else is more promising."""
        node, known = task.node, len(self.solutions)
        self.deepest = max(self.deepest, node.size + 1)
        for family in self._helpful[node.helpful_seen : _MOST_HELPFUL]:
            self._extend(node, family)
        node.helpful_seen = len(self._helpful)
        while node.next and len(self.solutions) == known and agenda.is_still_first(task, node.next[0]):
            family = node.next[1]
            node.next = next(node.families, None)
            self._extend(node, family)
        agenda.schedule(node)
        self._poll()

    def _extend(self, node: Node, family: Family) -> None:
        size = node.size + family.size
        if size <= self.options.max_edits and family not in node.tried:
            node.tried.add(family)
            self._try(node, family, is_last=size == self.options.max_edits)

    def complete(self, node: Node, up_to: float) -> None:
        """Look only for edits that make the node's patch meet the assertions, and leave its turn as it was."""
        done = max(node.completed, node.next[0] - 1e-9 if node.next else up_to)
        node.completed, end = max(done, up_to), self.runs + _MOST_COMPLETING_RUNS
        for cost, family in self.families_of(node) if up_to > done else ():
            if cost > up_to or self.runs > end:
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
        if is_last and not node.could_finish(family):
            return
        scripts, untouched, failing = [], 0, 0
        for script, score, passed in node.runs:
            if passed.isdisjoint(family.passages):
                untouched += score
            else:
                scripts.append(script)
                failing += score
        if not failing:
            return
        for variant, outcome in self.sweep(node, family, scripts, 0 if is_last else failing):
            score = outcome.score + untouched
            if score == 0:
                for term in outcome.terms[:_ALTERNATIVES] or (None,):
                    self.offer((*node.changes, variant.change(term)))
            elif not is_last:
                self._postpone(node, variant, outcome, score)

    def _postpone(self, node: Node, family: Family, outcome: Outcome, score: int) -> None:
        alike = 0
        if score <= node.score:
            likeness = node.size, score, outcome.fingerprint
            alike = self._outcomes[likeness]
            self._outcomes[likeness] += 1
        if score < node.score and not alike and family not in self._helpful:
            self._helpful.append(family)
        for agenda in self._agendas:
            agenda.propose(node, family, outcome.terms, score, alike)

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
            if distance:
                node.before_failures.append((surveyor.early or surveyor.visits.keys()) | moved)
            wanted.append((script, cells))
            names.update(surveyor.functions)
        node.runs.sort(key=lambda run: not run[1])
        node.score = sum(score for _, score, _ in node.runs)
        self.sweeper.runs += _SURVEY_RUNS
        node.functions = self.space.admit(names)
        node.wanted = self.space.wanted(surveyor.hits(wanted, self.space.openings))
        node.families = self.families_of(node)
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
        if family.is_empty:
            return False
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
