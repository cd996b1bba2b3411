"""`learn`: a sheet in, and a model's text out, under a header that says how good it is."""

from collections.abc import Callable
from typing import NamedTuple

from fuzzylang.learning.dataset import Sheet, dataset_of
from fuzzylang.learning.fit import learn_rules
from fuzzylang.learning.scoring import cross_validated, loss, predictions, score_text
from fuzzylang.learning.writing import first_row_query, model_text
from fuzzylang.model.diagnostics import Diagnostic, error, warning
from fuzzylang.model.wording import counted, printable, quoted

_USUAL_RULES, _MOST_RULES = 8, 100


class Lesson(NamedTuple):
    text: str
    summary: list[str]
    messages: list[Diagnostic]


def _fold_count(cv: int | str | None, rows: int) -> int:
    if cv is None or str(cv).lower() == "loo":
        return 0 if cv is None else rows
    if not (str(cv).isdecimal() and len(str(cv)) < 10 and 2 <= int(cv) <= rows):
        raise error(f"cross-validation takes `loo` or a number of folds from 2 to {rows:,}, not `{cv}`")
    return int(cv)


def learn(sheet: Sheet, most_rules: int | None, cv: int | str | None, progress: Callable[[int, int], None]) -> Lesson:
    data = dataset_of(sheet)
    target, folds = data.target, _fold_count(cv, data.size)
    most_rules = max(_USUAL_RULES, 2 * len(target.classes)) if most_rules is None else most_rules
    if not isinstance(most_rules, int) or not 1 <= most_rules <= _MOST_RULES:
        raise error(f"the number of rules is a whole number from 1 to {_MOST_RULES}, not `{most_rules}`")
    learned = learn_rules(data, most_rules)
    body = model_text(data, learned)

    scores = {"On the same rows": predictions(body, data, data)}
    unseen = cross_validated(data, most_rules, folds, progress) if folds else None
    if unseen:
        label = "Leaving one row out" if folds == data.size else f"Cross-validated in {folds} folds"
        scores[label] = unseen
    baseline = "a linear discriminant" if target.classes else "linear regression"
    summary = [
        f"{counted(len(learned.rules), 'rule')} for {target.name}, learned from {data.size:,} rows and "
        f"{counted(len(data.inputs), 'input')} of {printable(data.name)}.",
        *(
            f"{label}: {score_text(data, each.rules)}; {baseline}: {score_text(data, each.baseline)}."
            for label, each in scores.items()
        ),
        *["Not cross-validated: expect less on new rows."] * (not folds),
    ]
    messages = list(data.messages)
    if unseen and loss(data, unseen.rules) > 1.1 * loss(data, unseen.baseline) + 1e-9 * target.values.var():
        messages.append(warning(f"on rows that it has not seen, {baseline} does better than these rules"))
    concluded = [rule.conclusion for rule in learned.rules]
    if never := [label for label in target.classes if label not in concluded]:
        hint = "it may have too few rows, or need more rules"
        messages.append(warning(f"no rule concludes {quoted(never, 'or')}, so the model never gives it", None, hint))
    header = [*summary, "A program fitted these rules to the table. They say nothing of inputs unlike those in it."]
    title = f"{target.name}, learned from {printable(data.name)}".replace('"', "'").replace("\\", "/")
    text = "".join(f"# {line}\n" for line in header) + f'model "{title}"\n\n{body}\n{first_row_query(data)}'
    return Lesson(text, summary, messages)
