"""Rules and sets as .fz text, however they were written."""

from fuzzylang.model.rules import Compound, Condition, Rule, Term
from fuzzylang.model.wording import full, spelled

_BINDING = {"or": 0, "and": 1, "not": 2}


def set_text(name: str) -> str:
    """A set that is named by its peak needs no backticks."""
    try:
        return name if full(float(name)) == name else spelled(name)
    except ValueError:
        return spelled(name)


def condition_text(condition: Condition, outer: int = 0) -> str:
    if isinstance(condition, Term):
        hedges = ("NOT" if hedge == "not" else hedge for hedge in condition.hedges)
        return " ".join([spelled(condition.variable), "IS", *hedges, set_text(condition.set)])
    connective, parts = condition
    if connective == "not":
        return f"NOT {condition_text(parts[0], _BINDING['not'])}"
    parts = tuple(part for part in parts if connective == "or" or part != Compound("and", ()))
    if len(parts) < 2:
        return condition_text(parts[0], outer) if parts else "anything"
    text = f" {connective.upper()} ".join([condition_text(part, _BINDING[connective]) for part in parts])
    return f"({text})" if _BINDING[connective] < outer else text


def rule_text(rule: Rule, output: str | None = None) -> str:
    """With `output`, only what the rule concludes about that one."""
    conclusions = [
        f"{spelled(name)} IS {set_text(value)}" if isinstance(value, str) else f"{spelled(name)} = {span.text}"
        for name, value, span in rule.conclusions
        if output in (None, name)
    ]
    label, weight = f"rule {spelled(rule.name)}: " * bool(rule.name), f" WITH {full(rule.weight)}" * (rule.weight != 1)
    return f"{label}IF {condition_text(rule.condition)} THEN {' AND '.join(conclusions)}{weight}"
