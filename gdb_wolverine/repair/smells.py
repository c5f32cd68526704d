"""Signs that a function is not as a person would leave it."""

from __future__ import annotations

from gdb_wolverine.ir import statements as s
from gdb_wolverine.ir.expressions import Assign, Var, is_pure
from gdb_wolverine.ir.flow import Liveness, variables_read
from gdb_wolverine.ir.program import Function


def smells(function: Function) -> float:
    """Values that nothing reads, variables read before they are set, and stores that do nothing."""
    liveness = Liveness(function)
    statements = list(function.body.walk())
    read = {variable for x in statements for root in x.expressions for variable in variables_read(root)}
    count = sum(variable not in read for variable in function.variables) * 1.0
    for statement in statements:
        live = liveness.after[statement]
        if (
            isinstance(statement, s.Declare)
            and statement.variable.slot is not None
            and not statement.variable.in_memory
        ):
            if statement.value is None:
                count += 0.5 * (statement.variable in live)
            elif any(isinstance(node, Var) for node in statement.value.walk()):
                count += 0.7 * (statement.variable not in live)
        elif isinstance(statement, s.Evaluate) and isinstance(store := statement.expr, Assign):
            target = store.target
            is_local = isinstance(target, Var) and target.variable.slot is not None and not target.variable.in_memory
            count += isinstance(target, Var) and is_local and target.variable not in live
            count += target.key == store.value.key and not store.op
        elif isinstance(statement, s.Block):
            count += _overwritten_stores(statement)
    return count


def _overwritten_stores(block: s.Block) -> int:
    stores = [x.expr if isinstance(x, s.Evaluate) and isinstance(x.expr, Assign) else None for x in block.statements]
    count = 0
    for index, store in enumerate(stores):
        if store is None or isinstance(store.target, Var):
            continue
        inside = {node.key for node in store.target.walk()}
        for later in stores[index + 1 :]:
            if later is None or not is_pure(later.value) or any(n.key == store.target.key for n in later.value.walk()):
                break
            if later.target.key in inside:
                count += later.target.key == store.target.key and not later.op
                break
    return count
