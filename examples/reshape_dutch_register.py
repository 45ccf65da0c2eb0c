"""Turn the nested JSON copy of the Dutch Antenneregister into a table with a row per sector.

python reshape_dutch_register.py antennas.json sectors.csv
"""

import csv
import json
import sys
from pathlib import Path


def main(source: Path, target: Path) -> None:
    sites = json.loads(source.read_text(encoding="utf-8"))
    with target.open("x", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        # The power is e.r.p. by its collector's account; the file does not say. x and y are EPSG:28992.
        table.writerow(
            ["site_id", "sector_id", "technology", "x", "y", "height_m", "azimuth_deg", "frequency_hz", "erp_dbw"]
        )
        for site in sites.values():
            for number, sector in site["antennas"].items():
                radio = [sector[key] for key in ("height", "angle", "frequency", "power")]
                table.writerow([site["ID"], f"{site['ID']}-{number}", site["type"], site["x"], site["y"], *radio])


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
