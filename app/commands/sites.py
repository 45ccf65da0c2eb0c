"""`borderfield sites`."""

from pathlib import Path
from typing import Annotated

from borderfield.commands import options
from borderfield.commands.options import option
from borderfield.core.files import refuse_overwriting, replacing


def sites(
    sites: options.Sites,
    agreement: options.Agreements = None,
    country: options.Country = None,
    antennas: options.Antennas = None,
    borders: options.Borders = None,
    mapping: options.Mapping = None,
    crs: options.Crs = None,
    column: options.Columns = None,
    assume: options.Assume = None,
    filter: options.Filters = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    skip_bad_rows: options.SkipBadRows = False,
    save_mapping: Annotated[Path | None, option("--save-mapping", "FILE", "Keep these options for --mapping.")] = None,
    out: Annotated[Path | None, option("--out", "FILE", "Write the sectors as CSV, in our columns and units.")] = None,
) -> None:
    """Show how site files are understood, computing nothing.

    Example: borderfield sites register.xlsx --column "erp_dbw=Moc" --assume height_m=40
    """
    given = options.keywords(locals())
    from borderfield.coordination.loading import load_agreements, load_sites
    from borderfield.coordination.verdicts import sectors_as_read
    from borderfield.jobs import make_job
    from borderfield.reports.folder import write_csv
    from borderfield.reports.understanding import columns_text, sectors_text
    from borderfield.sites import mapping_file

    job = make_job(given)
    refuse_overwriting(job.named_files, _given(out, save_mapping))
    found = load_sites(
        job, load_agreements(job), lambda sheets: print(*map(columns_text, sheets), sep="\n\n", end="\n\n")
    )
    print(sectors_text(found))
    if out:
        with replacing(out) as draft:
            write_csv(sectors_as_read(found.sectors), draft)
    if save_mapping:
        mapping_file.save_mapping(job.reading, save_mapping)
    for path in _given(out, save_mapping):
        print(f"\nWritten to {path}.")


def _given(*paths: Path | None) -> list[Path]:
    return [path for path in paths if path]
