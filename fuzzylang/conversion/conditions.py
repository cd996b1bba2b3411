"""Brings a rule's condition into the form that other formats can hold."""

from fuzzylang.conversion.outline import Outline
from fuzzylang.model.diagnostics import Span
from fuzzylang.model.operators import HEDGES
from fuzzylang.model.rules import Compound, Condition, Term

_DUALS = (
    ("min", "max"), ("product", "probabilistic_sum"), ("bounded_difference", "bounded_sum"),
    ("drastic_product", "drastic_sum"), ("einstein_product", "einstein_sum"), ("hamacher_product", "hamacher_sum"),
    ("nilpotent_min", "nilpotent_max"),
)  # fmt: skip


def without_negated_groups(
    outline: Outline, condition: Condition, norms: tuple[str, str], span: Span, negated: bool = False
) -> Condition:
    """Only a term can be negated or hedged in these formats, so De Morgan's laws take NOT inwards."""
    if isinstance(condition, Term):
        return condition._replace(hedges=("not",) * negated + condition.hedges)
    connective, parts, degree = condition
    connective = {norms[0]: "and", norms[1]: "or"}.get(connective, connective)
    if connective == "not":
        return without_negated_groups(outline, parts[0], norms, span, not negated)
    if connective in HEDGES and isinstance(inner := without_negated_groups(outline, parts[0], norms, span), Term):
        return inner._replace(hedges=("not",) * negated + (connective, *inner.hedges))
    if not parts and degree == 1 and not negated:
        return Compound("and", ())
    if connective not in ("and", "or") or not parts:
        raise outline.refusal("a rule with a fixed degree, a hedge on several terms, or an operator of its own", span)
    if negated and len(parts) > 1 and norms not in _DUALS:
        raise outline.refusal(f"NOT on several terms, with `{norms[0]}` and `{norms[1]}`", span)
    connective = {"and": "or", "or": "and"}[connective] if negated else connective
    inside = [without_negated_groups(outline, part, norms, span, negated) for part in parts]
    groups = (
        part.parts if isinstance(part, Compound) and part.connective == connective else (part,) for part in inside
    )
    flat = tuple(each for group in groups for each in group)
    return flat[0] if len(flat) == 1 else Compound(connective if flat else "and", flat)
