"""Writes what another person needs to repeat a study: the commands, the instances and the code."""

import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from tspga import paths
from tspga.algorithms.options import format_setting
from tspga.algorithms.parameters import is_parameter, parameter_name
from tspga.algorithms.settings import OPTIONS
from tspga.errors import InputError
from tspga.exporting.options import ExportOptions
from tspga.instances.distances import EXPLICIT
from tspga.instances.model import Instance
from tspga.io.library import catalogue
from tspga.io.tsplib.instances import write_instance
from tspga.operators.components import Kind
from tspga.operators.given_tours import GivenTours
from tspga.operators.registry import GA
from tspga.plugins.loading import Plugin
from tspga.plugins.signatures import HOW_TO_LOAD
from tspga.reports.table import printable
from tspga.storage.study_file import STUDY_FILE
from tspga.study.choices import Choices
from tspga.study.contender import Contender
from tspga.study.descriptions import used_values
from tspga.study.plan import Study
from tspga.study.results import StudyResults
from tspga.study.selection import Selection
from tspga.version import VERSION

COMMANDS_FILE, INSTANCES_FOLDER, PLUGINS_FOLDER = "repeat.txt", "instances", "plugins"
_MAX_MATRIX_NODES = 2000  # a larger matrix stays in the study file alone


def check_sources(study: Study) -> None:
    """Raises InputError if a plug-in is not loaded, or if Python does not know its source."""
    for plugin in study.plugins:
        if not plugin.has_code:
            raise InputError(
                f"exporting the source needs your {plugin.kind.noun} {plugin.name} as it was when "
                f"the study ran; {HOW_TO_LOAD}"
            )
        if not plugin.source:
            raise InputError(f"Python does not know the source of {plugin.name}; put it in a file")


def plugin_sources(study: Study) -> dict[str, bytes]:
    """Returns the code of the loaded plug-ins and of their modules, by its path in the export."""
    files: dict[str, bytes] = {}
    for plugin, name in _plugin_files(study).items():
        files[name] = plugin.source.encode()
        home = paths.real_path(plugin.path).parent if plugin.path else Path()
        for path, content in plugin.imported.items():
            relative = path.relative_to(home) if path.is_relative_to(home) else Path(path.name)
            files.setdefault(f"{PLUGINS_FOLDER}/{relative.as_posix()}", content)
    return files


def write_commands(
    results: StudyResults, options: ExportOptions, folder: Path, code: Mapping[str, bytes]
) -> None:
    """Writes the commands that repeat the study and its export, and the instances that they need.

    `code` has the plug-ins' source that the export holds, by its path.
    """
    study = results.study
    files = dict.fromkeys(_file_defining(item, study, code) for item in study.plugins)
    plugins = [word for name in files if name for word in ("--plugin", name)]
    lines = [f"# These commands repeat the study in this folder, with tspga {VERSION} or later."]
    if None in files:
        names = ", ".join(dict.fromkeys(paths.safe_stem(item.name) for item in study.plugins))
        lines.append(f"# Add --plugin FILE.py for the files that define {names}.")
    if any(item.settings.time_limit for item in study.contenders):
        lines.append("# Runs that depend on a time limit never repeat exactly.")
    lines += ["", "# Repeat the runs, and compare them with the saved ones:"]
    lines.append(shlex.join(["tspga", "verify", STUDY_FILE, *plugins]))
    if command := _export_command(STUDY_FILE, "exported", options):
        lines += ["", "# Write these tables again from the saved runs:", command]
    if (groups := _contender_flags(study)) and (instances := _write_instances(study, folder)):
        lines += ["", "# Or make the runs from nothing:"]
        if study.imported:
            lines.append(
                "# That leaves out the imported results, which runs.csv and summary.csv list."
            )
        if absent := [name for name in instances if _is_tsplib(name)]:
            lines.append(f"# If the library lacks them: tspga library download {' '.join(absent)}")
        common = ["--runs", str(study.runs), "--seed", str(study.seed), *plugins]
        if study.metrics:
            common += ["--metrics", ",".join(study.metrics.names)]
        if (own := list(filter(_has_own_best_known, study.instances))) and instances[1:]:
            lines.append("# It lacks the best-known lengths of your own, which summary.csv lists.")
        elif own and own[0].best_known is not None:
            common += ["--best-known", repr(own[0].best_known)]
        for number, flags in enumerate(groups, 1):
            if groups[1:]:
                lines.append(f"# {printable(study.contenders[number - 1].label)}")
            out = f"repeated-{number}" if groups[1:] else "repeated"
            lines.append(shlex.join(["tspga", "run", *instances, *flags, *common, "--out", out]))
        repeated = None if groups[1:] else _options_for_repeated(results, options)
        if repeated and (command := _export_command("repeated", "repeated-export", repeated)):
            lines += ["# Then write the same tables from those runs:", command]
    paths.write_text(folder / COMMANDS_FILE, "\n".join([*lines, ""]))


def _export_command(source: str, out: str, options: ExportOptions) -> str:
    """Returns the command for an export with these options, or "" if they are the defaults."""
    flags = replace(options, plugin_source=False).flags()
    words = [word for each in flags.values() for word in each]
    if not words or any(word != printable(word) for word in words):
        return ""
    return shlex.join(["tspga", "export", source, "--out", out, *words])


def _options_for_repeated(results: StudyResults, options: ExportOptions) -> ExportOptions | None:
    """Returns the options that give the repeated study this export's names, order and tests.

    Flags label contenders by their settings, and the library has its own names for instances. It
    returns None if the repeated study lacks a contender that the export shows.
    """
    shown, applied = options.applied_to(results)
    planned = _plan(results.study.contenders)
    labels = {item.settings.identity: item.label for item in planned}
    contenders = {labels[x.settings.identity]: x.label for x in shown.study.contenders}
    names = {x.fingerprint: _repeated_name(x) for x in results.study.instances}
    instances = {names[item.fingerprint]: item.name for item in shown.study.instances}
    if len(contenders) < len(shown.labels) or len(names) < len(results.study.instances):
        return None
    selection = Selection(
        () if list(contenders) == [item.label for item in planned] else tuple(contenders),
        () if list(instances) == list(names.values()) else tuple(instances),
        {old: new for old, new in (contenders | instances).items() if old != new},
    )
    tests = replace(options.analysis_options, reference=applied.analysis_options.reference)
    return replace(options, selection=selection, analysis_options=tests)


def _repeated_name(instance: Instance) -> str:
    entry = catalogue.identify(instance)
    return entry.name if entry else re.sub(r"(?i)\.a?tsp$", "", instance.name)


def _file_defining(plugin: Plugin, study: Study, code: Mapping[str, bytes]) -> str | None:
    """Returns the exported file of a plug-in. One that is not loaded is searched by its name."""
    if (name := _plugin_files(study).get(plugin)) in code:
        return name
    definition = re.compile(rf"^(def )?{re.escape(plugin.name)}\b".encode(), re.MULTILINE)
    return next((name for name, content in code.items() if definition.search(content)), None)


def _plugin_files(study: Study) -> dict[Plugin, str]:
    """Returns each loaded plug-in's path in the export. Plug-ins with one source share it."""
    stems: dict[str, str] = {}
    for plugin in (loaded := [item for item in study.plugins if item.source]):
        if plugin.source not in stems:
            stem = paths.safe_stem(plugin.path.stem if plugin.path else plugin.name)
            is_taken = stem.casefold() in map(str.casefold, stems.values())
            stems[plugin.source] = f"{stem}_{len(stems) + 1}" if is_taken else stem
    return {plugin: f"{PLUGINS_FOLDER}/{stems[plugin.source]}.py" for plugin in loaded}


def _is_tsplib(name: str) -> bool:
    return bool((entry := catalogue.find_entry(name)) and entry.collection == catalogue.TSPLIB)


def _has_own_best_known(instance: Instance) -> bool:
    entry = catalogue.identify(instance)
    return instance.best_known != (entry.optimum if entry else None)


def _write_instances(study: Study, folder: Path) -> list[str]:
    """Returns each instance's name in the library, or else the path of its new file.

    It returns nothing if a command could not be given one of them, with its best-known length.
    """
    entries = list(map(catalogue.identify, study.instances))
    stops_at_best_known = any(item.settings.stop_at_best_known for item in study.contenders)
    for instance, entry in zip(study.instances, entries, strict=True):
        is_large = (
            not entry and instance.distance == EXPLICIT and instance.nodes > _MAX_MATRIX_NODES
        )
        if is_large or (stops_at_best_known and _has_own_best_known(instance)):
            return []
    names = []
    stems = paths.unique_stems(item.name for item in study.instances)
    for instance, entry, stem in zip(study.instances, entries, stems, strict=True):
        extension = "tsp" if instance.symmetric else "atsp"
        names.append(entry.name if entry else f"{INSTANCES_FOLDER}/{stem}.{extension}")
        if not entry:
            write_instance(instance, folder / names[-1])
    return names


def _contender_flags(study: Study) -> list[list[str]]:
    """Returns the flags of one command for all contenders, or else of one for each.

    It returns nothing if flags cannot describe some contender.
    """
    if flags := _flags_for(study.contenders):
        return [flags]
    each = [_flags_for([contender]) for contender in study.contenders]
    return each if all(each) else []


def _flags_for(contenders: Sequence[Contender]) -> list[str]:
    """Returns flags that plan exactly these contenders' runs, or nothing if there are none."""
    planned = {item.settings.identity for item in _plan(contenders)}
    if planned != {item.settings.identity for item in contenders}:
        return []
    return list(_as_flags(*_flag_values(contenders)))


def _plan(contenders: Sequence[Contender]) -> list[Contender]:
    """Returns the contenders that flags with these contenders' values would plan, if any."""
    if any(isinstance(x.settings.component(Kind.INITIALIZATION), GivenTours) for x in contenders):
        return []
    crossovers, algorithms, values = _flag_values(contenders)
    plugins = [plugin for item in contenders for plugin in item.plugins]
    try:
        return Choices(crossovers, algorithms, (), values).resolved(plugins).contenders()
    except InputError:
        return []


def _flag_values(
    contenders: Sequence[Contender],
) -> tuple[list[str], list[str], dict[str, list[object]]]:
    """Returns the crossovers, the algorithms, and the values of the other settings."""
    settings = [item.settings for item in contenders]
    crossovers = list(
        dict.fromkeys(str(x.crossover) for x in settings if x.algorithm_spec.is_genetic)
    )
    algorithms = list(dict.fromkeys(str(x.algorithm) for x in settings))
    values = {
        key: found
        for key, found in used_values(contenders).items()
        if key != Kind.ALGORITHM and (is_parameter(key) or found != [OPTIONS[key].default])
    }
    return crossovers, algorithms, values


def _as_flags(
    crossovers: Sequence[str], algorithms: Sequence[str], values: dict[str, list[object]]
) -> Iterator[str]:
    if crossovers:
        yield from ("-x", ",".join(crossovers))
    if algorithms != [GA]:
        yield from ("--algorithm", ",".join(algorithms))
    for key, found in values.items():
        text = ",".join(map(format_setting, found))
        if is_parameter(key):
            yield from ("--param", f"{parameter_name(key)}={text}")
        else:
            yield from (f"--{key.replace('_', '-')}", text)
