"""How far off the velocity field is where there is no site: each Greek site is predicted from all the others.

    python scripts/velocity_errors.py

It needs the installed table of velocities. The site that is scored takes no part in finding the outliers either, and
outliers are scored too. The truth is the site's own velocity, noise included.
"""

import numpy as np

from egsa87.model import store
from egsa87.model.datasets import DATASETS
from egsa87.model.epochs.dates import REFERENCE
from egsa87.model.epochs.velocities import equations, read_sites
from egsa87.model.land import on_land

EPOCH = 2027.0
MOST_SIGMAS = 5
COAST = 1.5  # km: the outline of the land is rough, and many sites are in harbours


def all_sites():
    return read_sites(DATASETS["velocities"].read(store.search_folders()), without=frozenset())


def near_greek_land(longitude, latitude):
    """Whether each point, or any of a ring of points around it, is on Greek land."""
    turns = np.exp(2j * np.pi * np.arange(24) / 24)
    degrees = np.concatenate([[0], turns / 2, turns])[:, None] * COAST / 111.2
    return on_land(longitude + degrees.real / np.cos(np.radians(latitude)), latitude + degrees.imag).any(axis=0)


def outliers(inverse, values):
    """The indexes of the sites that the others contradict. `inverse` is that of the kriging matrix."""
    weights, diagonal = (inverse @ values)[:-1], np.diag(inverse)[:-1]
    return np.flatnonzero(np.hypot(*weights.T) > MOST_SIGMAS * np.sqrt(diagonal))


def errors_left_out(sites, scored):
    """In mm a year. Leaving sites out of a kriging is a small update of the inverse, so it is inverted once."""
    matrix, values = equations(sites)
    inverse = np.linalg.inv(matrix)
    weights, diagonal, errors = inverse @ values, np.diag(inverse), []
    for site in scored:
        share = inverse[:, site] / inverse[site, site]
        new_weights, new_diagonal = weights - np.outer(share, weights[site]), diagonal - share * inverse[:, site]
        wild = np.flatnonzero((new_weights[:-1] ** 2).sum(axis=1) > MOST_SIGMAS**2 * new_diagonal[:-1])
        out = [site, *(other for other in wild if other != site)]
        errors.append(np.hypot(*np.linalg.solve(inverse[np.ix_(out, out)], weights[out])[0]))
    return np.array(errors)


def main():
    sites = all_sites()
    matrix, values = equations(sites)
    dropped = [sites.names[index] for index in outliers(np.linalg.inv(matrix), values)]
    print(f"{len(sites.names):,} sites, of which these are outliers: {' '.join(dropped)}")
    greek = np.flatnonzero(near_greek_land(sites.longitude, sites.latitude))
    centimetres = errors_left_out(sites, greek) * (EPOCH - REFERENCE) / 10
    median, most = np.percentile(centimetres, [50, 95])
    print(
        f"Horizontal error at {EPOCH} over {len(greek)} Greek sites, in cm: median {median:.1f}, 95% {most:.1f}, "
        f"RMS {np.sqrt(np.mean(centimetres**2)):.2f}, worst {centimetres.max():.0f}"
    )


if __name__ == "__main__":
    main()
