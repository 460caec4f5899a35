"""What `pgont install` does in a database, as opposed to on the server's machine."""

import click

from pgont.client import _building
from pgont.client._cli.output import printable
from pgont.client._cli.session import connect, working


def install() -> None:
    from pgont.client._hosted import installing, links

    db = connect()
    schema, earlier, changed_path = installing.install(links.Blocking(db))
    form = f"the hosted form of ont {_building.version()}"
    if earlier is None:
        click.echo(printable(f"Installed {form}, with its functions in the schema {schema}."))
    elif earlier == _building.version():
        click.echo(f"The database has {form} already.")
    else:
        click.echo(f"Upgraded from {earlier} to {form}.")
    if changed_path:
        added = f"{db.info.user} may create nothing on its search path, so ont was added to that."
        click.echo(printable(added) + " Other roles must add it too.")


def remove() -> None:
    from pgont.client._hosted import leaving, links

    leaving.remove(links.Blocking(connect()))
    click.echo("Removed the hosted form of ont.")


def move() -> None:
    from pgont.client._hosted import leaving, links

    with working("moving the ontologies"):
        needing = leaving.move(links.Blocking(connect()))
    click.echo("The extension has taken the place of the hosted form, and has its ontologies.")
    if needing:
        click.echo(f"These reach it through the schema {leaving.FORMER}, until you make them anew:")
        click.echo("\n".join(f"  {printable(each)}" for each in needing))
