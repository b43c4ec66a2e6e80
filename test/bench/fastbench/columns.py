"""Which column of a listings file holds what, going by its header."""

import re
import unicodedata

# For each field, its sure names, and then those that count only where there is no sure one.
NAMES = {
    "longitude": ("longitude lon lng long longitud longitudine langengrad laengengrad", "x"),
    "latitude": ("latitude lat latitud latitudine breitengrad", "y"),
    "price": ("price rent rentprice rentalprice listprice saleprice preis miete kaltmiete prix "
              "loyer precio alquiler prezzo preco prijs huur", "cost amount"),
    "bedrooms": ("bedrooms bedroom bedrms bdrms br bhk schlafzimmer chambres dormitorios quartos "
                 "slaapkamers", "beds bed rooms zimmer pieces habitaciones"),
    "size": ("sqft sqfeet squarefeet squarefoot squarefootage sqm m2 ft2 squaremetres squaremeters "
             "floorarea livingarea sqftliving areasqft sizesqft aream2 sizem2 areasqm sizesqm "
             "wohnflache wohnflaeche", "area size surface flache superficie"),
    "words": ("words keywords tags title headline description desc body text summary amenities "
              "features titel beschreibung titre titulo descripcion",
              "name details remarks publicremarks"),
}
# These add nothing to a name: "Monthly rent in EUR" is "rent".
FILLER = set("""asking chf coord coordinates count dd decimal deg degrees eur gbp geo gps in listing
    location month monthly n no num number of pcm per position property total usd wgs84""".split())


def bare_name(heading: str) -> str:
    """The heading without its case, accents, punctuation, filler, and a unit in brackets."""
    text = re.sub(r"\(.*?\)|\[.*?\]|[\u0300-\u036f]", "", unicodedata.normalize("NFKD", heading))
    parts = re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    return "".join(part for part in parts if part not in FILLER)


def is_sure(field: str, heading: str) -> bool:
    return bare_name(heading) in NAMES[field][0].split()


def find_columns(header: list[str]) -> dict[str, list[int]]:
    """For each field that the header names, the columns that could hold it."""
    names = [bare_name(heading) for heading in header]
    found = {}
    for field, tiers in NAMES.items():
        for tier in tiers:
            if columns := [at for at, name in enumerate(names) if name in tier.split()]:
                found[field] = columns
                break
    return found
