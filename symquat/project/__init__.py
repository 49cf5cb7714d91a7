"""From a project's files to the stages and back: loading, scheduling, caching and writing."""

from symquat.project.config import Config, find_config, library_config, read_config
from symquat.project.loader import Project, SourceFile, load

__all__ = [
    "Config",
    "Project",
    "SourceFile",
    "find_config",
    "library_config",
    "load",
    "read_config",
]
