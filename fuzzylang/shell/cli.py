"""The commands. Each imports what it needs, so that a plain `run` starts quickly."""

import gc
import io
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from fuzzylang import __version__
from fuzzylang.graph.graph import Graph
from fuzzylang.graph.inputs import check_pins
from fuzzylang.language.arguments import conditions_of
from fuzzylang.language.read import read_query
from fuzzylang.model.diagnostics import Diagnostic, error
from fuzzylang.model.queries import Options
from fuzzylang.model.variables import SOLVE_METHODS
from fuzzylang.pipeline import graph_of_file
from fuzzylang.shell.console import DONE, INCOMPLETE, REFUSED, guarded, progress_bar, tell
from fuzzylang.shell.execute import execute
from fuzzylang.shell.render import write_answers
from fuzzylang.shell.writers import FORMATS, Destination, destination

Command = TypeVar("Command", bound=Callable[..., Any])

_PATH = click.Path(path_type=Path, readable=False)
_model = click.argument("model", type=_PATH)
_values = click.argument("values", nargs=-1, metavar="[NAME=VALUE]...")


def _writes_results(command: Command) -> Command:
    formats = click.Choice(FORMATS, case_sensitive=False)
    command = click.option("--format", "chosen_format", type=formats, help="Only table, the default, rounds.")(command)
    return click.option("--output", type=_PATH, help="Write the results to this .csv or .json file.")(command)


def _questions(command: Command) -> Command:
    command = click.option("--input", "table", type=_PATH, help="A CSV file with one question a row.")(command)
    return click.argument("conditions", nargs=-1)(command)


def _load(path: Path) -> Graph:
    graph = graph_of_file(path)
    tell(graph.definition.warnings)
    return graph


def _fixed_inputs(graph: Graph, values: Sequence[str]) -> dict[str, float]:
    query = read_query("pin", conditions_of(values, graph.definition), graph.definition)
    check_pins(graph.definition, query.pins)
    return query.pinned


def _answer(
    graph: Graph,
    verb: str,
    words: Sequence[str],
    options: Options,
    to: Destination,
    objective: str | None = None,
    table: Path | None = None,
) -> int:
    conditions = conditions_of(words, graph.definition)
    if table:
        from fuzzylang.shell.schedule import Question, answer_schedule

        return answer_schedule(graph, table, Question(verb, objective, conditions, options), to)
    answer = execute(graph, read_query(verb, conditions, graph.definition, objective), options)
    write_answers(to, graph.definition, [answer])
    tell(answer.messages)
    return answer.status


@click.group(invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fuzzylang", message="%(prog)s %(version)s")
@click.pass_context
def commands(context: click.Context) -> int:
    """Run fuzzy rule bases forward and backward. With no command, open the REPL.

    \b
    To start:
      fuzzylang examples tipping
      fuzzylang run tipping.fz service=9.8 food=6.5
    """
    if context.invoked_subcommand:
        return DONE
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise click.exceptions.NoArgsIsHelpError(context)
    return int(context.invoke(repl))


@commands.command()
@_model
@_values
@click.option("--input", "table", type=_PATH, help="A CSV file with a column for each input.")
@_writes_results
def run(
    model: Path, values: tuple[str, ...], table: Path | None, output: Path | None, chosen_format: str | None
) -> int:
    """Give the outputs for some inputs, a table, or the file's own queries.

    \b
    Examples:
      fuzzylang run tipping.fz service=9.8 food=6.5
      fuzzylang run tipping.fz --input meals.csv --output tips.csv
      fuzzylang run tipping.fz
    """
    graph = _load(model)
    with destination(output, chosen_format) as to:
        if table:
            from fuzzylang.shell.run_table import run_table

            return run_table(graph, table, _fixed_inputs(graph, values), to)
        if values or not (graph.definition.used_inputs or graph.definition.queries):
            return _answer(graph, "run", values, Options(), to)
        from fuzzylang.shell.run_file import run_file

        return run_file(graph, to)


@commands.command()
@_model
@_questions
@click.option(
    "--method", type=click.Choice(SOLVE_METHODS, case_sensitive=False), help="By default the model's, or exact."
)
@click.option("--vary", multiple=True, metavar="NAME", help="Vary only this input. It may be repeated.")
@click.option(
    "--round", "rounding", type=click.Choice(["above", "below"]), help="Use allowed values, on this side of the target."
)
@click.option("--all", "keep_broken", is_flag=True, help="Keep designs that break a requirement, marked.")
@click.option("--sort", metavar="NAME", help="Smallest first, or largest first with -NAME.")
@click.option("--top", type=click.IntRange(min=1), metavar="N", help="Keep only the first N designs.")
@_writes_results
def solve(
    model: Path,
    conditions: tuple[str, ...],
    table: Path | None,
    output: Path | None,
    chosen_format: str | None,
    **chosen: Any,
) -> int:
    """Find the inputs that meet a target.

    A condition on an output or a let is a target. One on an input pins or narrows it. Put quotes
    around a condition with < or >, which the shell would otherwise take.

    \b
    Examples:
      fuzzylang solve ts500.fz Vr=450 bw=275 h=412 fck=28
      fuzzylang solve nsm.fz 'WS<=0.3' 'DS<=8' L=1800
      fuzzylang solve ts500_design.fz Vr=300 --round above --sort cost --top 5
    """
    graph = _load(model)
    known = graph.definition.inputs
    vary = [name.strip() for each in chosen["vary"] for name in ([each] if each in known else each.split(","))]
    with destination(output, chosen_format) as to:
        return _answer(graph, "solve", conditions, Options(**chosen)._replace(vary=tuple(vary)), to, table=table)


def _add_optimiser(verb: str, summary: str) -> None:
    @commands.command(verb, help=summary)
    @_model
    @click.argument("objective")
    @_questions
    @click.option("--top", type=click.IntRange(min=1), metavar="N", help="List the N best designs.")
    @_writes_results
    def optimise(
        model: Path,
        objective: str,
        conditions: tuple[str, ...],
        table: Path | None,
        top: int | None,
        output: Path | None,
        chosen_format: str | None,
    ) -> int:
        graph = _load(model)
        words = conditions[1:] if conditions[:1] == ("where",) else conditions
        with destination(output, chosen_format) as to:
            return _answer(graph, verb, words, Options(top=top), to, objective, table)


_add_optimiser(
    "minimize",
    """Find the design with the least value of an output or a let.

    \b
    Examples:
      fuzzylang minimize ts500_design.fz cost 'Vr>=300' --top 5
      fuzzylang minimize continuous_beam.fz cost Pd=100 L=5000 fck=30
      fuzzylang minimize ts500_design.fz cost 'Vr>=Vd' --input beams.csv
    """,
)
_add_optimiser(
    "maximize",
    """Find the design with the greatest value of an output or a let.

    \b
    Example:
      fuzzylang maximize ts500_design.fz Vr 'cost<=500'
    """,
)


@commands.command()
@_model
@_values
@_writes_results
def explain(model: Path, values: tuple[str, ...], output: Path | None, chosen_format: str | None) -> int:
    """Show how the outputs come about: degrees, rules and formulas.

    \b
    Example:
      fuzzylang explain tipping.fz service=9.8 food=6.5
    """
    graph = _load(model)
    with destination(output, chosen_format or (None if output and output.suffix == ".json" else "table")) as to:
        return _answer(graph, "explain", values, Options(), to)


@commands.command()
@_model
@click.option("--strict", is_flag=True, help="Exit with 1 if there is a warning.")
@_writes_results
def check(model: Path, strict: bool, output: Path | None, chosen_format: str | None) -> int:
    """Find a model's mistakes, gaps and conflicts, and run its expect lines.

    \b
    Example:
      fuzzylang check tipping.fz --strict
    """
    from fuzzylang.shell.check import check_model

    graph = graph_of_file(model)
    with destination(output, chosen_format) as to:
        return check_model(graph, to, strict)


@commands.command()
@_model
@click.argument("words", nargs=-1, metavar="[WHAT] [NAME]... [NAME=VALUE]...")
@click.option("--input", "table", type=_PATH, help="For `validate`: a CSV file of inputs and measured outputs.")
@click.option("--output", type=_PATH, required=True, help="A .png, .svg or .pdf file.")
def plot(model: Path, words: tuple[str, ...], table: Path | None, output: Path) -> int:
    """Draw the sets, a curve, a contour, a surface, the rules, or a validation.

    WHAT is sets (the default), curve, contour, surface, rules or validate. Names choose the variables.
    A value for an input pins it, and one for the output is a target, whose designs are drawn.

    \b
    Examples:
      fuzzylang plot tipping.fz --output sets.png
      fuzzylang plot tipping.fz curve tip food=5 --output curve.svg
      fuzzylang plot nsm.fz contour DS=8 --output designs.png
      fuzzylang plot tipping.fz rules service=9.8 food=6.5 --output rules.pdf
      fuzzylang plot ts500.fz validate --input ts500_test_beams.csv --output fit.png
    """
    from fuzzylang.plots.figures import save_plot
    from fuzzylang.plots.request import plot_request

    tell(save_plot(plot_request(_load(model), words, table), output))
    return DONE


@commands.command()
@click.argument("model", type=_PATH, required=False)
def repl(model: Path | None) -> int:
    """Ask questions and change a model, line by line. Type help there.

    \b
    Examples:
      fuzzylang repl tipping.fz
      echo "run service = 3, food = 8" | fuzzylang repl tipping.fz
    """
    from fuzzylang.shell.repl.loop import run_repl

    return run_repl(model)


@commands.command()
@_model
@_values
@click.option("--input", "table", type=_PATH, help="A CSV file of inputs, with or without measured outputs.")
@click.option("--samples", type=click.IntRange(min=1), metavar="N", help="Use N random points.  [default: 10000]")
@_writes_results
def validate(
    model: Path,
    values: tuple[str, ...],
    table: Path | None,
    samples: int | None,
    output: Path | None,
    chosen_format: str | None,
) -> int:
    """Compare a model with measured values, or with its formula.

    \b
    Examples:
      fuzzylang validate ts500.fz --input ts500_test_beams.csv
      fuzzylang validate ts500.fz --samples 100000
    """
    from fuzzylang.analysis.validate import against_formula, against_table
    from fuzzylang.formats.tables import open_table
    from fuzzylang.shell.validation import write_accuracies

    if table and samples:
        raise error("give `--input` or `--samples`, not both")
    graph = _load(model)
    fixed = _fixed_inputs(graph, values)
    with progress_bar("comparing") as progress:
        if table:
            with open_table(table) as rows:
                accuracies, messages = against_table(graph, fixed, rows, progress)
        else:
            accuracies, messages = against_formula(graph, fixed, samples or 10_000, progress)
    with destination(output, chosen_format) as to:
        write_accuracies(to, graph.definition, accuracies, "line" if table else "sample")
    tell(messages)
    return INCOMPLETE if any(each.skipped for each in accuracies) else DONE


@commands.command()
@click.argument("name", required=False)
@click.option("--output", type=_PATH, help="The file or folder to copy it to.")
def examples(name: str | None, output: Path | None) -> int:
    """List the shipped models, or copy one into this folder.

    \b
    Example:
      fuzzylang examples nsm
    """
    from fuzzylang.shell.examples import copy_example, example_lines

    lines = [f"wrote {copy_example(name, output)}"] if name else example_lines()
    Destination(sys.stdout, "table").write_lines(lines)
    return DONE


def run_command(arguments: Sequence[str]) -> int:
    """The exit status. Whatever goes wrong is a message, never a traceback."""

    def invoke() -> int:
        try:
            with commands.make_context("fuzzylang", list(arguments)) as context:
                return int(commands.invoke(context))
        except click.exceptions.Exit as request:
            return request.exit_code
        except click.ClickException as misuse:
            misuse.show()
            return REFUSED

    try:
        return guarded(invoke)
    except OSError as cause:
        # Python would try the broken stream again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(cause, BrokenPipeError):
            return INCOMPLETE
        tell([Diagnostic(f"cannot write the results: {cause.strerror}")])
        return REFUSED


def main() -> None:
    # Sweeping all that was imported, again and again and at exit, would add a tenth to a short run.
    gc.freeze()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Redirected results are data, and must not depend on the terminal's code page.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    sys.exit(run_command(sys.argv[1:]))
