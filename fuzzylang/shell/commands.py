"""The commands. Each imports what it needs, so that a plain `run` starts quickly."""

import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from fuzzylang import __version__
from fuzzylang.graph.graph import Graph
from fuzzylang.graph.inputs import check_pins
from fuzzylang.language.arguments import conditions_of
from fuzzylang.language.read import condition_warnings, read_query
from fuzzylang.model.diagnostics import Source, error
from fuzzylang.model.queries import Options
from fuzzylang.model.variables import SOLVE_METHODS
from fuzzylang.model.wording import printable
from fuzzylang.shell.console import DONE, REFUSED, say, tell
from fuzzylang.shell.destination import screen
from fuzzylang.shell.execute import execute
from fuzzylang.shell.options import PATH, Files, decimal_option, encoding_option, sheet_option, takes_files
from fuzzylang.shell.render import write_answers

_values = click.argument("values", nargs=-1, metavar="[NAME=VALUE]...")
_conditions = click.argument("conditions", nargs=-1)
_QUESTIONS = "A table with one question a row, or - for standard input."


def _conditions_in(words: Sequence[str], graph: Graph) -> Source:
    conditions = conditions_of(words, graph.definition)
    tell(condition_warnings(conditions))
    return conditions


def _fixed_inputs(graph: Graph, values: Sequence[str]) -> dict[str, float]:
    query = read_query("pin", _conditions_in(values, graph), graph.definition)
    check_pins(graph.definition, query.pins)
    return query.pinned


def _answer(
    graph: Graph, files: Files, verb: str, words: Sequence[str], options: Options, objective: str | None = None
) -> int:
    conditions = _conditions_in(words, graph)
    with files.destination() as to:
        if table := files.table:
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
    return int(context.invoke(repl, model=None))


@commands.command()
@takes_files(table="A table with a column for each input, or - for standard input.")
@_values
@click.option("--warnings", is_flag=True, help="With --input, add a column of each row's warnings.")
def run(files: Files, values: tuple[str, ...], warnings: bool) -> int:
    """Give the outputs for some inputs, a table, or the file's own queries.

    \b
    Examples:
      fuzzylang run tipping.fz service=9.8 food=6.5
      fuzzylang run ts500.fz --input ts500_test_beams.csv --output strengths.csv
      fuzzylang run tipping.fz
    """
    graph, table = files.graph(), files.table
    if not table and (values or not (graph.definition.used_inputs or graph.definition.queries)):
        return _answer(graph, files, "run", values, Options())
    with files.destination() as to:
        if table:
            from fuzzylang.shell.run_table import run_table

            return run_table(graph, table, _fixed_inputs(graph, values), to, warnings)
        from fuzzylang.shell.run_file import run_file

        return run_file(graph, to)


@commands.command()
@takes_files(table=_QUESTIONS)
@_conditions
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
def solve(files: Files, conditions: tuple[str, ...], **chosen: Any) -> int:
    """Find the inputs that meet a target.

    A condition on an output or a let is a target. One on an input pins or narrows it. Put quotes
    around a condition with < or >, which the shell would otherwise take.

    \b
    Examples:
      fuzzylang solve ts500.fz Vr=450 bw=275 h=412 fck=28
      fuzzylang solve nsm.fz 'WS<=0.3' 'DS<=8' L=1800
      fuzzylang solve ts500_design.fz Vr=300 --round above --sort cost --top 5
    """
    graph = files.graph()
    known = graph.definition.inputs
    vary = [name.strip() for each in chosen["vary"] for name in ([each] if each in known else each.split(","))]
    return _answer(graph, files, "solve", conditions, Options(**chosen)._replace(vary=tuple(vary)))


def _add_optimiser(verb: str, summary: str) -> None:
    @commands.command(verb, help=summary)
    @takes_files(table=_QUESTIONS)
    @click.argument("objective")
    @_conditions
    @click.option("--top", type=click.IntRange(min=1), metavar="N", help="List the N best designs.")
    def optimise(files: Files, objective: str, conditions: tuple[str, ...], top: int | None) -> int:
        words = conditions[1:] if conditions[:1] == ("where",) else conditions
        return _answer(files.graph(), files, verb, words, Options(top=top), objective)


_add_optimiser(
    "minimize",
    """Find the design with the least value of an output or a let.

    With --input, each row is a question, and a condition may name a column, as in 'Vr>=Vd'.

    \b
    Examples:
      fuzzylang minimize ts500_design.fz cost 'Vr>=300' --top 5
      fuzzylang minimize continuous_beam.fz cost Pd=100 L=5000 fck=30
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
@takes_files()
@_values
def explain(files: Files, values: tuple[str, ...]) -> int:
    """Show how the outputs come about: degrees, rules and formulas.

    \b
    Example:
      fuzzylang explain tipping.fz service=9.8 food=6.5
    """
    is_text = files.output and files.output.suffix.lower() != ".json" and not files.format
    return _answer(files.graph(), files._replace(format="table") if is_text else files, "explain", values, Options())


@commands.command()
@takes_files()
@click.option("--strict", is_flag=True, help="Exit with 1 if there is a warning.")
def check(files: Files, strict: bool) -> int:
    """Find a model's mistakes, gaps and conflicts, and run its expect lines.

    \b
    Example:
      fuzzylang check tipping.fz --strict
    """
    from fuzzylang.shell.check import check_model

    graph = files.graph(tells_warnings=False)
    with files.destination() as to:
        return check_model(graph, to, strict)


@commands.command()
@takes_files(table="For `validate`: a table of inputs and measured outputs.", results=False)
@click.argument("words", nargs=-1, metavar="[WHAT] [NAME]... [NAME=VALUE]...")
@click.option("--output", "-o", "picture", type=PATH, required=True, help="A .png, .svg or .pdf file.")
def plot(files: Files, words: tuple[str, ...], picture: Path) -> int:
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

    tell(save_plot(plot_request(files.graph(), words, files.table), picture))
    return DONE


@commands.command()
@takes_files(results=False, needs_model=False)
def repl(files: Files) -> int:
    """Ask questions and change a model, line by line. Type help there.

    \b
    Examples:
      fuzzylang repl tipping.fz
      echo "run service = 3, food = 8" | fuzzylang repl tipping.fz
    """
    from fuzzylang.shell.repl.loop import run_repl

    return run_repl(files.model, files.encoding, files.resolution)


@commands.command()
@takes_files(table="A table of inputs, with or without measured outputs.")
@_values
@click.option("--samples", type=click.IntRange(min=1), metavar="N", help="Use N random points.  [default: 10000]")
def validate(files: Files, values: tuple[str, ...], samples: int | None) -> int:
    """Compare a model with measured values, or with its formula.

    \b
    Examples:
      fuzzylang validate ts500.fz --input ts500_test_beams.csv
      fuzzylang validate ts500.fz --samples 100000
    """
    from fuzzylang.shell.validation import validate_model

    if files.input and samples:
        raise error("give `--input` or `--samples`, not both")
    graph = files.graph()
    with files.destination() as to:
        return validate_model(graph, _fixed_inputs(graph, values), files.table, samples or 10_000, to)


@commands.command()
@takes_files(results=False)
@click.option("--output", "-o", "target", type=PATH, required=True, help="A .fz, .fis, .fcl or .fll file.")
@click.option("--expand", is_flag=True, help="Write generated rules out, so that they can be edited.")
def convert(files: Files, target: Path, expand: bool) -> int:
    """Write a model in another format.

    \b
    Examples:
      fuzzylang convert tipping.fz --output tipper.fis
      fuzzylang convert tipper.fis --output tipper.fz
      fuzzylang convert ts500.fz --expand --output ts500_rules.fz
      fuzzylang convert nsm.fz --output nsm.fll
    """
    from fuzzylang.conversion.convert import convert

    if files.resolution:
        raise error("a conversion takes no --resolution", None, "put `using resolution = N` in the .fz file")
    tell(convert(files.graph(), target, expand))
    return DONE


@commands.command()
@click.argument("table", type=PATH)
@click.option("--target", required=True, metavar="NAME", help="The column to predict. Text gives a classifier.")
@click.option("--inputs", multiple=True, metavar="A,B", help="The columns to learn from. By default, all others.")
@click.option("--ignore", multiple=True, metavar="A,B", help="Columns that must not be inputs.")
@click.option("--max-rules", type=int, metavar="N", help="By default 8, or two for each class.")
@click.option("--cv", metavar="K|loo", help="Cross-validate in K folds, or leaving one row out.")
@click.option("--output", "-o", type=PATH, required=True, help="The .fz file to write.")
@decimal_option
@sheet_option
@encoding_option
def learn(table: Path, encoding: str | None, decimal: str | None, sheet: str | None, **chosen: Any) -> int:
    """Learn a few readable rules from a table of tests.

    \b
    Example:
      fuzzylang learn ledge_beams.csv --target mode --ignore Vu,source --cv 10 --output mode.fz
    """
    from fuzzylang.shell.learning import learn_model
    from fuzzylang.tables.sources import TableFile

    return learn_model(TableFile(table, encoding, decimal, sheet), **chosen)


@commands.command()
@click.argument("name", required=False)
@click.option("--output", "-o", type=PATH, help="The file or folder to copy it to.")
def examples(name: str | None, output: Path | None) -> int:
    """List the shipped models, or copy one into this folder.

    \b
    Example:
      fuzzylang examples nsm
    """
    from fuzzylang.shell.examples import copy_example, example_lines

    lines = [f"wrote {copy_example(name, output)}"] if name else example_lines()
    screen().write_lines(lines)
    return DONE


def invoke(arguments: Sequence[str]) -> int:
    try:
        with commands.make_context("fuzzylang", list(arguments)) as context:
            return int(commands.invoke(context))
    except click.exceptions.Exit as request:
        return request.exit_code
    except click.ClickException as misuse:
        misuse.show(text := io.StringIO())
        say("\n".join(map(printable, text.getvalue().rstrip("\n").split("\n"))))
        return REFUSED
