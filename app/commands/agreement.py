"""`borderfield agreement`."""

from pathlib import Path
from typing import Annotated

import typer

from borderfield.commands.options import option
from borderfield.core.errors import InputError


def agreement(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME|FILE]", help="Without it, list the built-in ones.")
    ] = None,
    out: Annotated[Path | None, option("--out", "FILE", "Write it out to edit, instead of explaining it.")] = None,
) -> None:
    """List, explain or write out agreements.

    Example: borderfield agreement cept-700 --out ours.toml
    """
    from borderfield.coordination.agreement_files import built_in_agreements, load_agreement
    from borderfield.coordination.places import check_geography
    from borderfield.coordination.sentences import explain_agreement
    from borderfield.core.files import write_text
    from borderfield.core.text import wrapped
    from borderfield.geo.borders import built_in

    if name is None:
        if out:
            raise InputError(f"Name the agreement to write out: one of {', '.join(built_in_agreements())}.")
        for known in built_in_agreements():
            content = load_agreement(known).agreement
            print(known, wrapped(f"{content.source}. Standing: {content.standing}.", "  "), "", sep="\n")
        print("Explain one with: borderfield agreement NAME. Write it out to edit with --out FILE.")
        return
    file = load_agreement(name)
    check_geography(file.agreement, built_in(), name)
    if out is None:
        print(*(wrapped(paragraph) for paragraph in explain_agreement(file.agreement)), sep="\n\n")
    elif out.exists():
        raise InputError(f"{out} is there already, and may hold your edits. Choose another name.")
    else:
        write_text(out, file.text)
        print(f"Written to {out}. Edit it, then read it back with: borderfield agreement {out}")
