"""Declares the commands and their flags. The flags of settings are generated from `OPTIONS`."""

import argparse
import math
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, NoReturn

from tspga.algorithms.options import Option, format_setting
from tspga.algorithms.parameters import parameter_key, parameter_option
from tspga.algorithms.presets import PRESETS
from tspga.algorithms.settings import BUDGET, JOBS, OPTIONS, RUNS, SAMPLE, SEED
from tspga.errors import InputError
from tspga.formatting import join_names
from tspga.io.options import DECIMALS, LAYOUTS, SEPARATORS
from tspga.operators.components import Kind
from tspga.operators.registry import METRICS
from tspga.version import VERSION

AUTO = "auto"
_STUDY_HELP = "a .tspga file, or a folder of results"


class _Parser(argparse.ArgumentParser):
    """A parser that reports an error in one line, and accepts no abbreviated flags."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later release adds a flag.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"tspga: error: {message} (see '{self.prog} --help')\n")


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """Parses the arguments, or `sys.argv` for None, and exits with status 2 if they are invalid.

    Instances may also follow flags, which argparse alone does not allow. The result's `action`
    names the module and the function that implement the command.
    """
    parser, words = _build_parser(), sys.argv[1:] if arguments is None else arguments
    options, others = parser.parse_known_args(_with_switch_values(words))
    if hasattr(options, "instances") and not any(word.startswith("-") for word in others):
        options.instances = [*options.instances, *others]
    elif others:
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    return options


def _with_switch_values(words: Sequence[str]) -> list[str]:
    """Adds "=on" to a bare switch such as --local-search, so that it never consumes an instance."""
    switches = {_flag_of(name): option for name, option in OPTIONS.items() if option.kind is bool}
    changed = list(words)
    for index, (word, following) in enumerate(pairwise(words)):
        if word == "--":
            break
        if word in switches and not _is_value_of(switches[word], following):
            changed[index] = f"{word}=on"
    return changed


def _is_value_of(option: Option, word: str) -> bool:
    """Returns whether the word is a value of the switch, and not an instance.

    Only the first item of a list is checked, so that the error for a later one names the setting.
    """
    try:
        option.parse(word.partition(",")[0])
    except InputError:
        return False
    return not os.path.isfile(word)  # noqa: PTH113 (never raises)


def _flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="tspga",
        description="Genetic algorithms for the travelling salesman problem. "
        "The window is tspga-gui.",
    )
    parser.add_argument("--version", action="version", version=f"tspga {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    _add_study_commands(commands)
    _add_route_command(commands)
    _add_instance_commands(commands)
    operators = _add_command(commands, "operators", "info", "List the operators and presets")
    operators.add_argument(
        "--template",
        nargs="?",
        const="crossover",
        choices=[kind.noun.replace(" ", "-") for kind in Kind],
        help="print a template for an operator of your own instead (default: crossover)",
    )
    _add_plugin_flag(operators, "check the operators in this file on a small instance instead")
    _add_parameter_flag(operators, "a value for an argument of your function")
    return parser


def _add_command(commands: Any, name: str, module: str, text: str, function: str = "") -> Any:
    """Adds a command that `tspga.cli.<module>` implements, by default in a function of its name."""
    command = commands.add_parser(name, help=text, description=text)
    command.set_defaults(action=(module, function or name))
    return command


def _add_study_commands(commands: Any) -> None:
    run = _add_command(commands, "run", "studies", "Compare contenders on instances")
    run.add_argument("instances", nargs="+", metavar="INSTANCE", help="a file or a library name")
    reproduce = _add_command(commands, "reproduce", "studies", "Repeat the paper's whole study")
    reproduce.set_defaults(best_known=None, plugin=[])
    tune = _add_tune_command(commands)
    for command, runs in ((run, RUNS.default), (reproduce, 50), (tune, RUNS.default)):
        _add_number_flag(command, "--runs", RUNS, runs)
        _add_number_flag(command, "--seed", SEED, SEED.default)

    resume = _add_command(commands, "resume", "studies", "Finish an interrupted study or tuning")
    extend = _add_command(
        commands, "extend", "studies", "Add instances, contenders or runs to a study"
    )
    merge = _add_command(
        commands, "merge", "studies", "Merge studies with the same seed into a new one"
    )
    export = _add_command(commands, "export", "studies", "Write a saved study's results as files")
    text = "Add another program's runs, or published means, to a study"
    imports = _add_command(commands, "import", "studies", text, "import_runs")
    verify = _add_command(
        commands, "verify", "studies", "Repeat a study's runs, and say whether they are equal"
    )
    for command in (resume, extend, export, imports, verify):
        command.add_argument("study", type=Path, metavar="STUDY", help=_STUDY_HELP)
    _add_import_flags(imports)
    _add_number_flag(verify, "--sample", SAMPLE, None)
    merge.add_argument("studies", nargs="+", type=Path, metavar="STUDY", help=_STUDY_HELP)
    extend.add_argument("instances", nargs="*", metavar="INSTANCE", help="an instance to add")
    _add_number_flag(
        extend, "--runs", replace(RUNS, help="The new total for each contender and instance"), None
    )

    for command in (run, extend):
        _add_contender_flags(command)
        _add_reading_flags(command)
    for command in (run, resume, extend, export, tune, verify):
        _add_plugin_flag(command, "load operators or metrics of your own")
    for command in (run, reproduce, extend, export):
        _add_metric_flags(command)
    _add_number_flag(export, "--jobs", JOBS, None)
    run.add_argument(
        "--debug",
        action="store_true",
        help="make one run in this process, as plain Python, so that a debugger works",
    )
    for command in (run, reproduce, resume, extend, tune, verify):
        _add_number_flag(command, "--jobs", JOBS, None)
        _add_cluster_flags(command)
    for command in (run, reproduce, resume, extend, merge, export, tune):
        _add_output_flags(command, command in (merge, export), command not in (reproduce, merge))
        _add_comparison_flags(command)
    _add_selection_flags(export)


def _add_import_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "table",
        type=Path,
        metavar="FILE",
        help="a table with the columns instance, contender, run and length, and perhaps "
        "evaluations, time_s and tour. A row without a run is a published mean",
    )
    command.add_argument(
        "--replace",
        action="store_true",
        help="remove what was imported before for the table's contenders",
    )
    _add_reading_flags(command, of_instances=False)


def _add_tune_command(commands: Any) -> Any:
    text = "Tune each crossover with the same budget, then test tuned against untuned"
    tune = _add_command(commands, "tune", "studies", text)
    tune.add_argument("instances", nargs="+", metavar="INSTANCE", help="the instances to tune on")
    _add_number_flag(tune, "--budget", BUDGET, BUDGET.default)
    tune.add_argument(
        "--test",
        type=_split_commas,
        action="extend",
        default=[],
        metavar="INSTANCE,...",
        help="test on these (default: on the same, with fresh seeds)",
    )
    _add_contender_flags(tune, tuning=True)
    _add_reading_flags(tune)
    return tune


def _add_plugin_flag(command: argparse.ArgumentParser, text: str) -> None:
    command.add_argument(
        "--plugin", type=Path, action="append", default=[], metavar="FILE.py", help=text
    )


def _add_parameter_flag(command: argparse.ArgumentParser, text: str, tuning: bool = False) -> None:
    command.add_argument(
        "--param",
        type=_argparse_type(partial(_parse_parameter, tuning)),
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help=text,
    )


def _add_contender_flags(command: argparse.ArgumentParser, tuning: bool = False) -> None:
    keywords: dict[str, Any] = {
        "type": _split_commas,
        "action": "extend",
        "default": [],
        "metavar": "NAMES",
    }
    command.add_argument(
        "-x",
        "--crossover",
        **keywords,
        help="such as MHX,CSCX, or the mix OX+ERX; see 'tspga operators'",
    )
    command.add_argument(
        "--algorithm",
        **keywords,
        help="ga (default), steady-state, the baselines sa, ils and aco, or one of your own",
    )
    example = "k=2..8" if tuning else "k=2,3"
    _add_parameter_flag(command, f"values for an argument of your function, like {example}", tuning)
    command.add_argument(
        "--preset", **keywords, help=f"any of {','.join(PRESETS)} (default: paper)"
    )
    command.add_argument(
        "--best-known",
        type=_parse_length,
        metavar="LENGTH|auto",
        help="measure excess from this; auto finds the best length where none is known",
    )
    _add_setting_flags(command, tuning)


def _add_metric_flags(command: argparse.ArgumentParser) -> None:
    flags = command.add_argument_group("metrics", "Finished runs are repeated to measure them.")
    flags.add_argument(
        "--metrics",
        type=_split_commas,
        action="extend",
        default=[],
        metavar="all|NAME,...",
        help=f"record any of {', '.join(METRICS)}, or your own",
    )
    flags.add_argument(
        "--tour",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="a shortest known tour, for optimal_edges (default: search for one)",
    )


def _add_cluster_flags(command: argparse.ArgumentParser) -> None:
    flags = command.add_argument_group("cluster")
    flags.add_argument(
        "--cluster", metavar="ADDRESS", help="make the runs there: a Dask scheduler, or its file"
    )
    for name, text in (
        ("ca-file", "the certificate authority of a tls:// address"),
        ("cert", "your certificate"),
        ("key", "its private key, unless the certificate's file holds it"),
    ):
        flags.add_argument(f"--tls-{name}", default="", metavar="FILE", help=text)


def _add_output_flags(command: argparse.ArgumentParser, required: bool, has_plugins: bool) -> None:
    output = command.add_argument_group("output")
    output.add_argument(
        "--out", type=Path, metavar="DIR", required=required, help="write results here"
    )
    output.add_argument("--overwrite", action="store_true", help="replace results in DIR")
    output.add_argument(
        "--decimal-comma",
        action="store_true",
        default=None,
        help="write CSV with ; and decimal commas",
    )
    output.add_argument(
        "--figures",
        nargs="?",
        const=True,
        metavar="png,svg,pdf",
        help="draw the figures too (default: all three kinds)",
    )
    output.add_argument(
        "--figure-size", metavar="WIDTH[xHEIGHT]", help="in millimetres (default: 85, one column)"
    )
    output.add_argument(
        "--figure-titles",
        action=argparse.BooleanOptionalAction,
        help="whether figures have titles, which a paper's captions replace (default: yes)",
    )
    output.add_argument(
        "--table-width",
        metavar="WIDTH",
        help="split LaTeX tables at these millimetres (default: 160)",
    )
    switches = {"--ioh": "write the runs in IOHprofiler's format too"}
    if has_plugins:
        switches["--plugin-source"] = "copy the code of your plug-ins too"
    for flag, text in switches.items():
        output.add_argument(flag, action="store_true", default=None, help=text)
    command.set_defaults(plugin_source=None)


def _add_selection_flags(command: argparse.ArgumentParser) -> None:
    flags = command.add_argument_group("selection", "The study's copy in DIR stays whole.")
    for name in ("contenders", "instances"):
        flags.add_argument(
            f"--{name}",
            dest=f"shown_{name}",
            action="append",
            metavar="NAME,...",
            help=f"show only these {name}, in this order",
        )
    flags.add_argument(
        "--rename",
        action="append",
        default=[],
        metavar="OLD=NEW",
        help="show a contender or an instance under another name",
    )


def _add_comparison_flags(command: argparse.ArgumentParser) -> None:
    flags = command.add_argument_group("comparison")
    flags.add_argument(
        "--reference",
        metavar="LABEL",
        help="test this contender against each rival, and not all pairs",
    )
    flags.add_argument(
        "--paired",
        action=argparse.BooleanOptionalAction,
        help="pair the runs by seed where contenders differ only in their budgets",
    )
    flags.add_argument(
        "--statistics",
        metavar="NAME,...",
        help="any of best, mean, median, worst, sd, excess, evaluations and time, for the table "
        "of instances by contenders (default: mean,sd)",
    )
    flags.add_argument(
        "--targets", metavar="10,5,1,0", help="excesses in per cent, for the expected running times"
    )
    budget = flags.add_mutually_exclusive_group()
    for unit in ("generation", "evaluations"):
        budget.add_argument(
            f"--at-{unit}", type=float, metavar="N", help="also compare the runs at that point"
        )
    budget.add_argument(
        "--at-seconds",
        type=_parse_moment,
        metavar="S|equal",
        help="the same; equal is the time that all runs on an instance had",
    )


def _add_route_command(commands: Any) -> None:
    route = _add_command(
        commands, "route", "routes", "Find the shortest route, and say how good it is"
    )
    route.add_argument("instance", metavar="INSTANCE", help="a file or a library name")
    route.add_argument("--start", metavar="NODE", help="a name, or a number of the input")
    path = route.add_mutually_exclusive_group()
    path.add_argument("--end", metavar="NODE", help="end there, and do not return")
    path.add_argument("--open", action="store_true", help="end anywhere, and do not return")
    route.add_argument(
        "--seconds",
        type=_parse_seconds,
        metavar="S",
        help="the limit on total wall time (default: 30)",
    )
    _add_number_flag(route, "--jobs", JOBS, None)
    _add_number_flag(route, "--seed", SEED, SEED.default)
    route.add_argument(
        "--out", type=Path, metavar="FILE", help="save as .csv, .gpx, .kml, .geojson or .tour"
    )
    route.add_argument("--overwrite", action="store_true", help="replace FILE")
    route.add_argument(
        "--decimal-comma", action="store_true", help="write CSV with ; and decimal commas"
    )
    route.add_argument("--json", action="store_true", help="print JSON")
    _add_reading_flags(route)


def _add_instance_commands(commands: Any) -> None:
    info = _add_command(commands, "info", "info", "Describe an instance, and measure a tour of it")
    info.add_argument("instance", metavar="INSTANCE", help="a file or a library name")
    info.add_argument("--tour", type=Path, metavar="FILE", help="a TSPLIB .tour file")
    info.add_argument("--json", action="store_true", help="print JSON")
    _add_reading_flags(info)

    convert = _add_command(commands, "convert", "instances", "Save any instance in TSPLIB's format")
    convert.add_argument("instance", metavar="INSTANCE", help="a file or a library name")
    _add_reading_flags(convert)
    generate = _add_command(
        commands, "generate", "instances", "Save a random instance in that format"
    )
    generate.add_argument("kind", choices=("uniform", "clustered", "asymmetric"))
    generate.add_argument("nodes", type=int, metavar="NODES")
    generate.add_argument("--seed", type=int, default=1, metavar="N", help="default: 1")
    for command in (convert, generate):
        command.add_argument("--out", type=Path, metavar="FILE", required=True)
        command.add_argument("--overwrite", action="store_true", help="replace FILE")

    text = "List, add or download named instances"
    actions = _add_command(commands, "library", "instances", text, "list_library").add_subparsers(
        metavar="ACTION"
    )
    _add_command(
        actions, "list", "instances", "List the instances, and which are available", "list_library"
    )
    add = _add_command(
        actions,
        "add",
        "instances",
        "Add TSPLIB files from a folder, archive or file",
        "add_to_library",
    )
    add.add_argument("paths", nargs="+", type=Path, metavar="PATH")
    download = _add_command(
        actions, "download", "instances", "Download TSPLIB instances", "download_to_library"
    )
    download.add_argument("names", nargs="*", metavar="NAME", help="default: all that are missing")
    download.add_argument("--paper", action="store_true", help="the paper's 28 instances")


def _add_reading_flags(command: argparse.ArgumentParser, of_instances: bool = True) -> None:
    flags = command.add_argument_group("reading", "By default these are detected from the content.")
    for name, metavar, text in (
        ("separator", "|".join(SEPARATORS), "the separator between cells"),
        ("decimal", "|".join(DECIMALS), "the decimal mark"),
        ("encoding", "NAME", "such as utf-8 or windows-1250"),
        ("sheet", "NAME", "of a workbook, or a list or an array in a file of several"),
    ):
        flags.add_argument(f"--{name}", metavar=metavar, help=text)
    if not of_instances:
        return
    for name, metavar, text in (
        ("range", "B2:K11", "the cells to read; B:K is whole columns, and 2:11 whole rows"),
        ("layout", "|".join(LAYOUTS), "what each row holds, or a table of costs"),
        ("columns", "A,B[,C]", "the coordinates or an edge's ends: headings, or numbers from 1"),
        ("cost", "COLUMN", "the column of an edge list that holds the costs"),
        ("missing", "VALUE", "marks a missing edge, as an empty cell, -1, Inf and a dash do"),
        ("names", "A[,B]", "the columns that name the nodes"),
        ("distance", "RULE", "euclidean, great-circle, or one of TSPLIB's such as EUC_2D"),
    ):
        flags.add_argument(f"--{name}", metavar=metavar, help=text)
    text = "which instance to read, from 1, of a file that holds many"
    flags.add_argument("--index", type=int, metavar="N", help=text)
    text = "leave out the points that lack a coordinate, and name them in a warning"
    flags.add_argument("--skip-incomplete", action="store_true", default=None, help=text)
    for name, text in (
        ("header", "whether there is a row of headings"),
        ("directed", "whether each edge of a list is one-way"),
    ):
        flags.add_argument(f"--{name}", action=argparse.BooleanOptionalAction, help=text)


def _add_setting_flags(command: argparse.ArgumentParser, tuning: bool) -> None:
    groups: dict[str, Any] = {}
    first_hint = "A comma list makes one contender for each combination."
    if tuning:
        first_hint = "One value fixes a setting. A range such as 20..200, or a list, is searched."
    for name, option in OPTIONS.items():
        if name == Kind.ALGORITHM:  # its flag also names contenders
            continue
        if option.group not in groups:
            hint = None if groups else first_hint
            groups[option.group] = command.add_argument_group(f"settings: {option.group}", hint)
        keywords: dict[str, Any] = {
            "type": _argparse_type(partial(_parse_setting, name, tuning)),
            "metavar": "|".join(option.choices) or ("N" if option.kind is int else "X"),
        }
        if option.user_values:  # the values may name plug-ins that are not loaded yet
            keywords["type"] = _split_unless_file
        if option.kind is bool:
            keywords |= {"nargs": "?", "const": "on", "metavar": "on|off"}
        source = "default" if option.exclusive else "paper"
        groups[option.group].add_argument(
            _flag_of(name),
            help=f"{option.help} ({source}: {format_setting(option.default)})".replace("%", "%%"),
            **keywords,
        )
        if option.kind is bool:
            groups[option.group].add_argument(
                _flag_of(f"no_{name}"),
                dest=name,
                action="store_const",
                const=False,
                help=f"The same as {_flag_of(name)} off",
            )


def _parse_setting(name: str, tuning: bool, text: str) -> str | list[Any]:
    """Returns a setting's values, and warns if the list looks like one number.

    For a tuning it returns the text, which may be a range and is parsed later.
    """
    option = OPTIONS[name]
    if number := option.as_one_number(text):
        values = join_names([format_setting(value) for value in option.parse_list(text)])
        print(
            f"warning: {_flag_of(name)} {text} is read as the values {values}; for one number, "
            f"write {number}",
            file=sys.stderr,
        )
    return text if tuning else option.parse_list(text)


def _parse_parameter(tuning: bool, text: str) -> tuple[str, str | list[Any]]:
    """Returns a parameter's key and its values. For a tuning it leaves those as text."""
    name, equals, values = text.partition("=")
    if not equals or not name.strip():
        raise InputError(f"write a name and its values, like k=2,3, not {text!r}")
    key = parameter_key(name.strip())
    return key, values if tuning else parameter_option(key).parse_list(values)


def _add_number_flag(
    command: argparse.ArgumentParser, flag: str, option: Option, default: int | None
) -> None:
    text = option.help if default is None else f"{option.help} (default: {default})"
    command.add_argument(
        flag, type=_argparse_type(option.parse), default=default, metavar="N", help=text
    )


def _parse_length(text: str) -> float | str:
    try:
        return AUTO if text.lower() == AUTO else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a length or {AUTO}, not {text!r}") from None


def _parse_moment(text: str) -> float | str:
    try:
        return "equal" if text.lower() == "equal" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a number or equal, not {text!r}") from None


def _parse_seconds(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"give a number above 0, not {text!r}")


def _split_commas(text: str) -> list[str]:
    return text.split(",")


def _split_unless_file(text: str) -> list[str]:
    if os.path.isfile(text):  # noqa: PTH113 (never raises)
        return [text]
    return [word.strip() for word in _split_commas(text)]


def _argparse_type(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """Wraps a parsing function, so that argparse reports its InputError."""

    def convert(text: str) -> Any:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert
