"""Writing HCM's tiles."""

from numpy.lib.stride_tricks import sliding_window_view


def write_hcm_tile(folder, tile, nodes, kind):
    """Row 0 of `nodes` is the southern edge. `kind` is E for heights, M for sea flags."""
    west, south = tile
    column = f"{'W' if west < 0 else 'E'}{abs(west):03d}"
    name = f"{column}{'S' if south < 0 else 'N'}{abs(south):02d}.{6 if abs(south) >= 50 else 3}3{kind}"
    path = folder / ("TOPO" if kind == "E" else "MORPHO") / column / name
    path.parent.mkdir(parents=True, exist_ok=True)
    across = nodes.shape[1] // 12
    path.write_bytes(sliding_window_view(nodes, (101, across + 1))[::100, ::across].astype("<i2").tobytes())
    return path
