"""Where the workflow, the templates and the examples lie, in a checkout and in an installed copy."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
SNAKEFILE = ROOT / "Snakefile"
PROFILES = ROOT / "profiles"
TEMPLATES = ROOT / "templates"


def examples() -> dict[str, Path]:
    """The config of each worked example, by name."""
    configs = sorted(path for pattern in ("*.yaml", "[!~]*.xlsx") for path in (ROOT / "config").glob(pattern))
    return {"kyshtym" if path.stem == "config" else path.stem: path for path in configs}
