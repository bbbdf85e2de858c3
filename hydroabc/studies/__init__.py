"""Studies, which take many runs or ask more of one: batches, diagnoses, twins and comparisons."""
