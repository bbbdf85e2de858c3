"""From a hydrograph to a score: signatures, distances, likelihoods and the problem they pose."""
