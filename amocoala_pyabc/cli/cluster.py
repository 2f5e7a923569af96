"""`amocoala cluster`: group given vectors as the published scheme does."""

import click


@click.command("cluster")
@click.argument("file")
def command(file: str) -> None:
    """Cluster the probability vectors in FILE.

    FILE is a text table with pc, pd, ps and pl as its first four columns, or under a header that
    names them. The Java program's .csv files are read as they are.

    Prints the vectors as CSV, in the same order, with their cluster: 1 is the largest and 0 is
    none.
    """
    from ..io.vectors import read_vectors
    from ..methods.published.clustering import labelled_vectors

    table = labelled_vectors(read_vectors(file))
    click.echo(table.to_csv(index=False, float_format="%.10g", lineterminator="\n"), nl=False)
