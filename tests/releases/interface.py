"""Describes what a checkout offers to programs: python -m tests.releases.interface NAME stores it here."""

import ast
import gzip
import importlib
import inspect
import json
import os
import symtable
import sys
from pathlib import Path

import django
from celery import current_app
from django.contrib.staticfiles import finders
from django.core import management
from django.template import engines
from django.urls import get_resolver

FOLDER = Path(__file__).parent
SUFFIX = ".interface.json.gz"
PACKAGES = ("billing", "config", "contracts", "core", "metering", "portal")


def python_names(root):
    """By `module:name`, each public name with the calls that it takes, if it is a function or a class."""
    found = {}
    for module, names in _public_modules(root):
        for name in names:
            thing = getattr(module, name)
            found[f"{module.__name__}:{name}"] = _calls(thing, module)
            if inspect.isclass(thing) and thing.__module__ == module.__name__:
                for member in vars(thing):
                    if member[0] != "_" and hasattr(thing, member):
                        found[f"{module.__name__}:{name}.{member}"] = _calls(getattr(thing, member), module)
    return found


def _public_modules(root):
    for package in PACKAGES:
        for path in sorted((root / package).rglob("*.py")):
            parts = [part for part in path.relative_to(root).with_suffix("").parts if part != "__init__"]
            if "migrations" in parts or any(part[0] == "_" for part in parts):
                continue
            module = importlib.import_module(".".join(parts))
            symbols = symtable.symtable(path.read_text(encoding="utf-8"), str(path), "exec").get_symbols()
            own = {symbol.get_name() for symbol in symbols if symbol.is_assigned()}
            names = {*own, *getattr(module, "__all__", ())}
            yield module, sorted(name for name in names if name[0] != "_" and hasattr(module, name))


def _calls(thing, module):
    """The least call, and the fullest by position and by keyword. Each is a count and keywords."""
    if not (inspect.isroutine(thing) or inspect.isclass(thing)):
        return []
    if getattr(thing, "__module__", None) != module.__name__ or (signature := signature_of(thing)) is None:
        return []
    named = [p for p in signature.parameters.values() if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    if signature.parameters and not named:
        # It says nothing of what it needs. A pydantic model looks like this until its first use.
        return []
    required = [p for p in named if p.default is p.empty]
    return [_call(required, by_keyword=False), _call(named, by_keyword=False), _call(named, by_keyword=True)]


def _call(parameters, *, by_keyword):
    keywords = [
        p.name
        for p in parameters
        if p.kind is p.KEYWORD_ONLY or (by_keyword and p.kind is not p.POSITIONAL_ONLY)
    ]
    return [len(parameters) - len(keywords), keywords]


def signature_of(thing):
    try:
        return inspect.signature(thing)
    except (TypeError, ValueError, NameError):
        return None


def other_names(root):
    """Commands with their flags, routes, tasks, templates with their tags, and static files."""
    return sorted(
        {*_commands(), *_routes(get_resolver(), "", ""), *_tasks(), *_templates(root), *_static(root)}
    )


def _commands():
    for name, app in management.get_commands().items():
        if app in PACKAGES:
            for action in management.load_command_class(app, name).create_parser("", name)._actions:
                yield from (f"command {name} {flag}" for flag in action.option_strings or [action.dest])


def _routes(resolver, address, namespace):
    for each in resolver.url_patterns:
        whole = f"{address}{each.pattern}"
        if hasattr(each, "url_patterns"):
            yield from _routes(each, whole, f"{namespace}{each.namespace}:" if each.namespace else namespace)
        # This one spells out the installed apps, in no fixed order.
        elif each.name != "app_list":
            yield f"route {whole} {namespace}{each.name}"


def _tasks():
    current_app.loader.import_default_modules()
    return (f"task {name}" for name in current_app.tasks if name.startswith(PACKAGES))


def _templates(root):
    engine = engines["django"]
    for folder in engine.template_dirs:
        if _is_ours(folder, root):
            files = (path for path in Path(folder).rglob("*") if path.is_file())
            yield from (f"template {path.relative_to(folder)}" for path in files)
    for name, module in engine.engine.libraries.items():
        if module.startswith(PACKAGES):
            library = engine.engine.template_libraries[name]
            yield from (f"tag {name} {each}" for each in (*library.tags, *library.filters))


def _static(root):
    for finder in finders.get_finders():
        yield from (f"static {name}" for name, storage in finder.list([]) if _is_ours(storage.location, root))


def _is_ours(folder, root):
    return Path(folder).parent in (root, *(root / package for package in PACKAGES))


def message_keys(root):
    """The wording of every `msg` call. Any of them may be stored, in a hold or an import's outcome."""
    files = (path for package in PACKAGES for path in (root / package).rglob("*.py"))
    nodes = (node for path in files for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    calls = (node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "msg")
    return sorted({call.args[0].value for call in calls if isinstance(call.args[0], ast.Constant)})


def main():
    (name,) = sys.argv[1:]
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    django.setup()
    root = Path.cwd()
    described = json.dumps(
        {"python": python_names(root), "other": other_names(root), "messages": message_keys(root)}
    )
    (FOLDER / f"{name}{SUFFIX}").write_bytes(gzip.compress(described.encode(), mtime=0))


if __name__ == "__main__":
    main()
