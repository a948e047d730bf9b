import pytest

from wearout.inputs.logs import LogOptions, read_log


@pytest.fixture
def read(tmp_path):
    """Reads a log, and any register, from text in which ` / ` ends a line."""

    def saved(name, text):
        path = tmp_path / name
        path.write_text(text.replace(" / ", "\n") + "\n", "utf-8")
        return path

    def read(text, unit=None, **options):
        if isinstance(options.get("assets"), str):
            options["assets"] = saved("register.csv", options["assets"])
        return read_log(saved("log.csv", text), LogOptions(**options), unit)

    return read
