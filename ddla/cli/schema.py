"""`ddla schema`"""

import json

import click


@click.command(short_help="Print the JSON Schema of problem files.")
def command() -> None:
    """Print the JSON Schema of problem files, with which an editor completes and checks them.

    Save it as ddla.schema.json, and begin a problem file with `#:schema ./ddla.schema.json`.
    """
    from ddla.model.schema import json_schema

    click.echo(json.dumps(json_schema(), indent=2))
