"""Warning classes by their names, for a process that may not have imported them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence


def class_name(category: type) -> str:
    return f"{category.__module__}.{category.__name__}"


class _Named(type):
    def __subclasscheck__(cls, other: type) -> bool:
        return class_name(cls) in map(class_name, other.__mro__)


def matching_class(name: str) -> type:
    """In a filter, it matches what the class of that name would."""
    module, _, bare = name.rpartition(".")
    return _Named(bare, (Warning,), {"__module__": module})


def lineage(category: type) -> list[str]:
    """The names of a class and of the warning classes that it derives from, nearest first."""
    return [class_name(each) for each in category.__mro__ if issubclass(each, Warning)]


def class_of(names: Sequence[str]) -> type[Warning]:
    """The class with this `lineage` if it is loaded, or else a namesake. Nothing is imported."""
    loaded = {class_name(each): each for each in _family(Warning)}
    nearest = next((loaded[name] for name in names if name in loaded), Warning)
    module, _, bare = names[0].rpartition(".")
    return nearest if names[0] in loaded else type(bare, (nearest,), {"__module__": module})


def _family(category: type[Warning]) -> Iterator[type[Warning]]:
    if not isinstance(category, _Named):
        yield category
    for child in type.__subclasses__(category):
        yield from _family(child)
