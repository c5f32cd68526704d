"""The expectations that hold of any input, as goals for other calls of the same function."""

from __future__ import annotations

from dataclasses import replace

from gdb_wolverine.errors import WolverineError
from gdb_wolverine.heap.layout import Roles
from gdb_wolverine.heap.shapes import Predicate, Property, Value
from gdb_wolverine.heap.snapshot import Phase, Scalar, Snapshot
from gdb_wolverine.heap.types import CType, Int, Pointer, is_scalar, pointed_struct
from gdb_wolverine.ir.expressions import Assign, Const, Increment, Var
from gdb_wolverine.ir.program import Function, Program
from gdb_wolverine.spec.assertions import Example, Expectation, StateAssertion
from gdb_wolverine.spec.evidence import schema_of
from gdb_wolverine.spec.goals import Goal
from gdb_wolverine.spec.leaks import Ownership
from gdb_wolverine.spec.places import Place
from gdb_wolverine.spec.property_goals import PropertyGoal
from gdb_wolverine.spec.return_goals import LeakGoal, expectation_goal

_LIMIT = 2**15 - 1  # a number this large is a bound such as INT_MAX, and no key of the example's


def general_goals(program: Program, example: Example, start: Snapshot, roles: Roles) -> list[tuple[Expectation, Goal]]:
    """Goals for the call that is innermost in `start`, to check at its exit, each with the expectation it came from.

    One is left out if it names something that only the example has, or if this call's input does not meet it.
    """
    function, found = program.functions[start.frames[-1].function], []
    frames = example.start.frames
    for each in example.assertions:
        if isinstance(each, StateAssertion):
            frames = each.state.frames
        elif isinstance(each, Expectation) and [f.function for f in frames[each.depth - 1 :][:1]] == [function.name]:
            try:
                goal = _general_goal(program, function, each, example.start, start, roles)
            except WolverineError:
                continue
            found += [(each, goal)] if goal else []
    return found


def _general_goal(
    program: Program, function: Function, expectation: Expectation, model: Snapshot, start: Snapshot, roles: Roles
) -> Goal | None:
    depth, shape = len(start.frames), expectation.shape
    if expectation.place.strip() == "$leaks":
        if shape != Value(0) or expectation.depth > len(model.frames):
            return None
        like = Ownership(program, model, expectation.depth, strict=True)
        return LeakGoal(Ownership(program, start, depth, like, strict=True), depth, 0, 0)
    if not isinstance(shape, Property | Predicate | Value):
        return None
    old = Place(program, function, expectation)
    if not isinstance(shape, Property) and not _is_check(old, model, roles):
        return None
    schema = schema_of(old, model, roles) if isinstance(shape, Property) else None
    bindings = _rebound(old, model, start)
    rebound = replace(expectation, depth=depth, bindings=bindings, schema=schema)
    place = Place(program, function, rebound)
    if _locals_in(place) != _locals_in(old):
        return None  # one of them has lost its binding
    goal = expectation_goal(program, function, start, rebound, roles)
    if _sorts(old, model, roles) or (isinstance(shape, Property) and _is_unconditional(place)):
        return goal
    return goal if _held(goal, place, start) else None


def _rebound(old: Place, model: Snapshot, start: Snapshot) -> dict[str, tuple[Scalar, CType]]:
    """Each parameter that still had its argument's value when the expectation was typed."""
    function, frame = old.function, model.frames[min(old.expectation.depth, len(model.frames)) - 1]
    changed = {x.target.key for x in function.expressions() if isinstance(x, Assign | Increment)}
    then, now = ({x.name: x.address for x in reversed(each.locals)} for each in (frame, start.frames[-1]))
    bindings: dict[str, tuple[Scalar, CType]] = {}
    for parameter in function.parameters:
        name = parameter.name
        if name in old.expectation.bindings and name in now and name in then:
            value, ctype = old.expectation.bindings[name]
            is_as_passed = frame.phase is Phase.ENTRY and model.cells.get(then[name]) == value
            if not is_scalar(ctype):
                bindings[name] = now[name], ctype
            elif (is_as_passed or Var(parameter).key not in changed) and now[name] in start.cells:
                bindings[name] = start.cells[now[name]], ctype
    return bindings


def _locals_in(place: Place) -> set[int]:
    return {variable.slot for variable in place.expr.variables if variable.slot is not None}


def _is_check(place: Place, model: Snapshot, roles: Roles) -> bool:
    """`valid(t)` and `errors(t) = 0` are about any input. `has(t, 5)`, `length(t) = 3` and `n->key > 0` are not."""
    typed = (node for node in place.expr.walk() if isinstance(node, Const) and isinstance(node.type, Int))
    if not place.calls or any(
        (node.text or "").strip("-")[:1].isdigit() and 1 < abs(node.value) < _LIMIT for node in typed
    ):
        return False
    shape, ctype = place.expectation.shape, place.expr.type
    if not isinstance(shape, Value):
        return True
    is_verdict = shape.value in (0, 1) or (isinstance(ctype, Int) and bool(ctype.enumerators))
    return is_verdict and _held(
        expectation_goal(place.program, place.function, model, place.expectation, roles), place, model
    )


def _sorts(place: Place, model: Snapshot, roles: Roles) -> bool:
    """Whether the function brings about the order: it was given one list and nothing to put in it, and out of order."""
    structures = [each for each in place.function.parameters if pointed_struct(each.type)]
    if place.expectation.shape not in (Property.SORTED, Property.DESCENDING) or len(structures) > 1:
        return False
    goal = expectation_goal(place.program, place.function, model, place.expectation, roles)
    return isinstance(goal, PropertyGoal) and bool(goal.structure.first) and not _held(goal, place, model)


def _is_unconditional(place: Place) -> bool:
    """Whether the result is built from plain values, so that there is no input structure to ask the same of."""
    return place.uses_result and not any(isinstance(each.type, Pointer) for each in place.function.parameters)


def _held(goal: Goal, place: Place, start: Snapshot) -> bool:
    return not any(goal.distance(machine) for machine in place.inputs(start))
