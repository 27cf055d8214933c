import click

from factory.cli.console import say


@click.command("list")
def command() -> None:
    """List the specs in ./index_specs and the shipped ones."""
    from factory.basics.words import MONTHS
    from factory.errors import FactoryError
    from factory.spec.library import Library

    library = Library()
    rows = [("ID", "NAME", "PARENT", "REVIEWS")]
    for index_id in library.known_ids():
        try:
            spec = library.by_id(index_id).spec
        except FactoryError:
            rows.append((index_id, "(not valid: run validate)", "", ""))
            continue
        months = (
            " ".join(MONTHS[m - 1][:3] for m in spec.calendar.months)
            if spec.calendar
            else "follows its parent"
        )
        rows.append((index_id, spec.name, spec.parent or "(built)", months))
    widths = [max(len(row[n]) for row in rows) for n in range(4)]
    for row in rows:
        say("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
