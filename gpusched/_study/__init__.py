"""Studies: instances x settings x seeds, swept into a folder or searched for the best setting."""
