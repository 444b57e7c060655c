"""Finding what skhrv exports, so that no test needs a list of it."""

import importlib
import inspect

import skhrv


def public_objects():
    modules = [importlib.import_module(f"skhrv.{name}") for name in skhrv._SUBMODULES]
    return [getattr(module, name) for module in modules for name in module.__all__]


def public_subclasses(base):
    return [each for each in public_objects() if inspect.isclass(each) and issubclass(each, base)]
