"""The genetic algorithm of Afshar-Nadjafi and Arani (2014). Section numbers are the paper's."""
