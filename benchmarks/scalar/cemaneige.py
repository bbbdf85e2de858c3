"""CemaNeige (Valéry et al. 2014) in five bands without elevations, for daily steps."""

from benchmarks.scalar.common import for_each_member

BANDS = 5


@for_each_member
def simulate(parameters, liquid, precipitation, temperature, annual_snowfall):
    ctg, melt_factor, shift, temperature_range = parameters
    full_cover = max(0.9 * annual_snowfall, 1e-4)
    for band in range(BANDS):
        warming = shift + temperature_range * (0.5 - band / (BANDS - 1))
        pack = thermal = 0.0
        for t in range(len(liquid)):
            air = temperature[t] + warming
            snowfall = precipitation[t] * min(max((3 - air) / 4, 0.0), 1.0)
            pack += snowfall
            thermal = min(ctg * thermal + (1 - ctg) * air, 0.0)
            melt = 0.0
            if thermal == 0 and air > 0 and pack > 0:
                potential = min(melt_factor * air, pack)
                melt = (0.9 * min(pack / full_cover, 1.0) + 0.1) * potential
                melt = max(melt, min(potential, 1e-4))
                pack -= melt
            liquid[t] += (precipitation[t] - snowfall + melt) / BANDS
