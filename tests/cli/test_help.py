import click

from procfraud.cli import main


def commands(command, path="procfraud"):
    yield path, command
    for name, each in getattr(command, "commands", {}).items():
        yield from commands(each, f"{path} {name}")


def test_every_command_and_every_option_has_help():
    found = dict(commands(main))
    assert "procfraud accounts add" in found
    assert [path for path, command in found.items() if not command.help] == []
    options = ((path, each) for path, command in found.items() for each in command.params)
    assert [(path, each.name) for path, each in options if isinstance(each, click.Option) and not each.help] == []
